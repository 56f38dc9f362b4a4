/* compress.h: zstd compression, which is the last step in encoding a chunk (a payload of geometry or
 * texture). The browser client leaves it out. */
#pragma once
#include "common/array.h"

/* Appends one zstd frame, which states its content size, to `out`. `level` is zstd's compression level. Like
 * an allocation, it cannot fail: it ends the program if memory runs out. */
void zstd_compress(const byte_array *raw, int level, byte_array *out);
