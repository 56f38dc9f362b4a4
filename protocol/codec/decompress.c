/* Decompresses a zstd frame with libzstd, for every program but the browser client. */
#include "protocol/codec/decompress.h"

#include <zstd.h>

const char *zstd_decompress(const uint8_t *compressed, size_t size, size_t max_size, byte_array *out) {
    /* zstd's return values for an unknown size and for a damaged frame are huge numbers, so this test rejects
     * them too. */
    unsigned long long stated = ZSTD_getFrameContentSize(compressed, size);
    if (stated > max_size) return "it has no valid size";

    out->capacity = stated;
    out->items = allocate(out->capacity, 1);
    size_t result = ZSTD_decompress(out->items, stated, compressed, size);
    if (ZSTD_isError(result)) return ZSTD_getErrorName(result);
    out->count = result;
    return NULL;
}
