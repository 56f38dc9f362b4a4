/* host.h: the services that the WebAssembly module imports from its host, the page's JavaScript: the WebGL
 * context, zstd, fonts, and a cache of chunks, the compressed units in which a city is streamed. library.js
 * defines the host_ functions, apart from host_chunk_source. A function with an `out` parameter appends to
 * that array, through web_extend. */
#pragma once
#include "client/stream/chunk_source.h"

/* Marks a function that JavaScript may call, so that the linker keeps and exports it. */
#define EXPORTED __attribute__((used, visibility("default")))

/* Makes the page's WebGL 2 context the one that GL calls go to. */
void host_make_context_current(void);
/* Decompresses a zstd frame. Returns false if it is not valid, states no size, or would exceed `max_size`
 * bytes. */
bool host_decompress(const uint8_t *compressed, size_t size, size_t max_size, byte_array *out);
/* Draws the text of a map label: see text_rasteriser in client/render/styling.h. */
void host_rasterise_text(const char *text, byte_array *out);

/* These four implement the callbacks of chunk_source, and are described there. A chunk's hash is passed as 16
 * hexadecimal digits, since a JavaScript number cannot hold 64 bits. */
void host_cache_list(byte_array *out); /* appends an array of uint32_t, as bytes */
void host_cache_store(const char *hash, const uint8_t *bytes, size_t size);
void host_cache_request(const char *hash, const char *url);
fetch_state host_cache_collect(const char *hash, byte_array *out);

/* Adds `size` bytes to an array, and returns their address for JavaScript to fill. */
EXPORTED uint8_t *web_extend(byte_array *out, size_t size);
/* Returns a chunk source that uses the page's cache, page/chunk_cache.js. */
chunk_source host_chunk_source(void);
