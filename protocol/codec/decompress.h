/* decompress.h: zstd decompression, which is the first step in decoding a chunk (a payload of geometry or
 * texture). decompress.c implements it with libzstd. The browser client leaves that file out, and has its own
 * version in client/web/host.c. */
#pragma once
#include "common/array.h"

/* Decompresses one zstd frame into an empty array, which the caller frees even on failure. The frame must
 * state its content size, and that must be at most `max_size` bytes. Returns NULL, or static text that says
 * why it failed. */
const char *zstd_decompress(const uint8_t *compressed, size_t size, size_t max_size, byte_array *out);
