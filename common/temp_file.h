/* temp_file.h: temporary files with no name, which vanish however the program ends. */
#pragma once
#include "common/error.h"

#include <stddef.h>
#include <stdint.h>

/* A descriptor, or -1. */
int temp_file_open(const char *folder, error_message *err);
/* Both move all the bytes or fail. Any thread. They serve any file that can seek. */
bool file_write_at(int file, const void *bytes, size_t size, uint64_t offset, error_message *err);
bool file_read_at(int file, void *bytes, size_t size, uint64_t offset, error_message *err);
