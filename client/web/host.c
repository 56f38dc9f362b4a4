/* host.c: adapts the functions that the page's JavaScript provides to the interfaces that the portable C code
 * expects: zstd decompression, and a chunk_source, which caches and downloads the city's compressed data. */
#include "client/web/host.h"

#include "protocol/codec/decompress.h"

#include <assert.h>
#include <stdio.h>

/* JavaScript cannot include the header, so library.js has a copy of these numbers. */
static_assert(FETCH_READY == 0 && FETCH_PENDING == 1 && FETCH_MISSING == 2, "library.js has these values");

uint8_t *web_extend(byte_array *out, size_t size) {
    return array_extend(out, size);
}

/* This replaces protocol/codec/decompress.c, so that the module does not have to carry libzstd. */
const char *zstd_decompress(const uint8_t *compressed, size_t size, size_t max_size, byte_array *out) {
    return host_decompress(compressed, size, max_size, out) ? NULL : "it cannot be unpacked";
}

/* Returns the hash in hexadecimal. The text is valid until the next call. */
static const char *hash_text(uint64_t hash) {
    static char text[16 + 1];
    snprintf(text, sizeof text, "%016llx", (unsigned long long)hash);
    return text;
}

static void list_cached_chunks(void *user, u32_array *out) {
    (void)user;
    byte_array bytes = {0};
    host_cache_list(&bytes);
    assert(bytes.count % sizeof *out->items == 0);
    array_append(out, bytes.items, bytes.count / sizeof *out->items);
    array_free(&bytes);
}

static void store_chunk(void *user, uint64_t hash, const uint8_t *bytes, size_t size) {
    (void)user;
    host_cache_store(hash_text(hash), bytes, size);
}

static void request_chunk(void *user, uint64_t hash, const char *url) {
    (void)user;
    host_cache_request(hash_text(hash), url);
}

static fetch_state collect_chunk(void *user, uint64_t hash, byte_array *out) {
    (void)user;
    return host_cache_collect(hash_text(hash), out);
}

chunk_source host_chunk_source(void) {
    return (chunk_source){
        .list = list_cached_chunks, .store = store_chunk, .request = request_chunk, .collect = collect_chunk};
}
