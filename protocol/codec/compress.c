/* Compresses bytes with libzstd. */
#include "protocol/codec/compress.h"

#include <stdio.h>
#include <zstd.h>

void zstd_compress(const byte_array *raw, int level, byte_array *out) {
    /* A buffer of its own keeps `out`, which may live long, from growing to the size of the worst case. */
    size_t capacity = ZSTD_compressBound(raw->count);
    uint8_t *compressed = allocate_uninitialised(capacity, 1);
    size_t size = ZSTD_compress(compressed, capacity, raw->items, raw->count, level);
    /* With space for the worst case, only zstd's own allocations can fail. */
    if (ZSTD_isError(size)) {
        fprintf(stderr, "veduta: cannot compress %zu bytes: %s\n", raw->count, ZSTD_getErrorName(size));
        exit(EXIT_FAILURE);
    }
    array_append(out, compressed, size);
    free(compressed);
}
