/* host.h: what the page does for the C code. library.js defines it. Hashes are hexadecimal text. */
#pragma once
#include "client/stream/chunk_source.h"

/* For JavaScript to call. */
#define EXPORTED __attribute__((used, visibility("default")))

void host_take_context(void);
/* These four append to `out`, through web_extend. */
bool host_unpack(const uint8_t *packed, size_t size, size_t most, byte_array *out);
void host_letter(const char *text, byte_array *out);
void host_list(byte_array *out);
fetch_state host_take(const char *hash, byte_array *out);
void host_keep(const char *hash, const uint8_t *bytes, size_t size);
void host_request(const char *hash, const char *url);

EXPORTED uint8_t *web_extend(byte_array *out, size_t size);
chunk_source host_chunk_source(void);
