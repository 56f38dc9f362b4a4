/* temp_file.h: temporary files with no name, which vanish however the program ends, and complete reads and
 * writes at an offset. */
#pragma once
#include "common/error.h"

#include <stddef.h>
#include <stdint.h>

/* Creates a temporary file in `folder`. Returns its descriptor, which the caller closes, or -1 on failure. */
int temp_file_open(const char *folder, error_message *err);
/* These two transfer all `size` bytes or fail. They work on any file that can seek, and do not move its
 * position, so several threads may use one descriptor. */
bool file_write_at(int file, const void *bytes, size_t size, uint64_t offset, error_message *err);
bool file_read_at(int file, void *bytes, size_t size, uint64_t offset, error_message *err);
