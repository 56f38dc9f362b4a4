#include "client/web/host.h"

#include "protocol/codec/decompress.h"

#include <stdio.h>

uint8_t *web_extend(byte_array *out, size_t size) {
    return array_extend(out, size);
}

const char *zstd_decompress(const uint8_t *packed, size_t size, size_t most, byte_array *out) {
    return host_unpack(packed, size, most, out) ? NULL : "it cannot be unpacked";
}

static const char *name_of(uint64_t hash) {
    static char name[17];
    snprintf(name, sizeof name, "%016llx", (unsigned long long)hash);
    return name;
}

static void list(void *user, u32_array *out) {
    (void)user;
    byte_array halves = {0};
    host_list(&halves);
    array_append(out, halves.items, halves.count / sizeof *out->items);
    array_free(&halves);
}

static void keep(void *user, uint64_t hash, const uint8_t *bytes, size_t size) {
    (void)user;
    host_keep(name_of(hash), bytes, size);
}

static void request(void *user, uint64_t hash, const char *url) {
    (void)user;
    host_request(name_of(hash), url);
}

static fetch_state take(void *user, uint64_t hash, byte_array *out) {
    (void)user;
    return host_take(name_of(hash), out);
}

chunk_source host_chunk_source(void) {
    return (chunk_source){list, keep, request, take, NULL};
}
