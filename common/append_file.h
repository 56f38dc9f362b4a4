/* append_file.h: a temporary file to which records are appended, and from which they are read back by offset.
 * The builder uses such files for data that may not fit in memory. Small records are buffered and written
 * together, since a system call for each would cost more than producing the record does. Any thread may add
 * and read. */
#pragma once
#include "common/error.h"

#include <stddef.h>
#include <stdint.h>

typedef struct append_file append_file;

/* Creates the file in `folder`. It has no name, and vanishes however the program ends. Up to
 * `memory_bytes` of records stay in memory for good, where reading them needs no system call. Returns NULL
 * on failure. */
append_file *append_file_create(const char *folder, size_t memory_bytes, error_message *err);
void append_file_destroy(append_file *file);

/* Appends a record, and sets `offset` to where it starts. A failure may come from flushing earlier
 * records. */
bool append_file_add(append_file *file, const void *bytes, size_t size, uint64_t *offset, error_message *err);
/* Reads one record, or a part of one. A read must not span two records. */
bool append_file_read(append_file *file, void *bytes, size_t size, uint64_t offset, error_message *err);
