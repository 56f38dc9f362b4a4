/* scratch.h: temporary files with no name, which vanish however the program ends. */
#pragma once
#include "common/failure.h"

#include <stddef.h>
#include <stdint.h>

/* A descriptor, or -1. */
int scratch_open(const char *folder, failure *err);
/* Both move all the bytes or fail. Any thread. They serve any file that can seek. */
bool scratch_write(int file, const void *bytes, size_t size, uint64_t offset, failure *err);
bool scratch_read(int file, void *bytes, size_t size, uint64_t offset, failure *err);
