#include "protocol/chunk.h"

#include "protocol/hni.h"
#include "protocol/mesh_codec.h"
#include "protocol/sample_codec.h"
#include "protocol/texture_codec.h"

#include <zstd.h>

size_t decoded_chunk_memory(const decoded_chunk *c) {
    size_t mip_levels = c->width ? c->pixels.count / 3 : 0;
    return c->vertices.count * sizeof(vertex) + (c->indices.count + c->places.count) * sizeof(uint16_t) +
           c->blocks.count * sizeof(hni_block) + (c->pixels.count + mip_levels) * sizeof(uint32_t);
}

void decoded_chunk_free(decoded_chunk *c) {
    array_free(&c->vertices);
    array_free(&c->indices);
    array_free(&c->places);
    array_free(&c->blocks);
    array_free(&c->pixels);
}

bool chunk_decode_payload(chunk_kind kind, wire_reader payload, decoded_chunk *out) {
    *out = (decoded_chunk){0};
    bool ok = true;
    switch (kind) {
    case CHUNK_MESH: ok = mesh_decode(&payload, out); break;
    case CHUNK_POINTS: ok = samples_decode(&payload, 1, out); break;
    case CHUNK_LINES: ok = samples_decode(&payload, 2, out); break;
    case CHUNK_HNI: ok = hni_decode(&payload, out); break;
    case CHUNK_TEXTURE: ok = texture_decode(&payload, out); break;
    default: break;
    }
    if (!ok) decoded_chunk_free(out);
    return ok;
}

bool chunk_decode(const chunk_info *info, const uint8_t *packed, decoded_chunk *out, failure *err) {
    *out = (decoded_chunk){0};
    unsigned long long hash = info->hash, size = ZSTD_getFrameContentSize(packed, info->bytes);
    if (size > CHUNK_MAX_MEMORY) return fail(err, "chunk %016llx is damaged: it has no valid size", hash);
    uint8_t *payload = allocate(size, 1);
    size_t result = ZSTD_decompress(payload, size, packed, info->bytes);
    bool ok =
        !ZSTD_isError(result) && chunk_decode_payload(info->kind, (wire_reader){payload, result, false}, out);
    free(payload);
    if (ok && decoded_chunk_memory(out) <= info->memory) return true;
    decoded_chunk_free(out);
    return fail(err, "chunk %016llx is damaged: %s", hash,
                ZSTD_isError(result) ? ZSTD_getErrorName(result)
                : ok                 ? "it is larger than its node says"
                                     : "its contents are not valid");
}
