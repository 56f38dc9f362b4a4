/* append_file.h: a temporary file that only grows. Small records gather in memory and are written together,
 * since a system call for each would cost more than making them does. Any thread may call any function. */
#pragma once
#include "common/error.h"

#include <stddef.h>
#include <stdint.h>

typedef struct append_file append_file;

/* It has no name, and vanishes however the program ends. The first `memory` bytes stay in memory, where
 * reading them needs no system call. NULL on failure. */
append_file *append_file_create(const char *folder, size_t memory, error_message *err);
void append_file_destroy(append_file *f);

/* Adds a record, and sets where it starts. A failure may be that of writing earlier records. */
bool append_file_add(append_file *f, const void *bytes, size_t size, uint64_t *offset, error_message *err);
/* Reads one record, or a part of one. */
bool append_file_read(append_file *f, void *bytes, size_t size, uint64_t offset, error_message *err);
