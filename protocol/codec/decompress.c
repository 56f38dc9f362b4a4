#include "protocol/codec/decompress.h"

#include <zstd.h>

const char *zstd_decompress(const uint8_t *packed, size_t size, size_t most, byte_array *out) {
    unsigned long long stated = ZSTD_getFrameContentSize(packed, size);
    if (stated > most) return "it has no valid size";
    out->items = allocate(out->capacity = stated, 1);
    size_t result = ZSTD_decompress(out->items, stated, packed, size);
    if (ZSTD_isError(result)) return ZSTD_getErrorName(result);
    out->count = result;
    return NULL;
}
