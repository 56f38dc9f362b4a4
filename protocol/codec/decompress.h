/* decompress.h: undoes zstd. The browser has its own unpack.c. */
#pragma once
#include "common/array.h"

/* Fills an empty array. Gives NULL, or why it cannot. A frame must state its size, which may not be above
 * `most`. */
const char *zstd_decompress(const uint8_t *packed, size_t size, size_t most, byte_array *out);
