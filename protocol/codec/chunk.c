#include "protocol/codec/chunk.h"

#include "protocol/codec/decompress.h"
#include "protocol/codec/hni.h"
#include "protocol/codec/mesh_codec.h"
#include "protocol/codec/relief_codec.h"
#include "protocol/codec/sample_codec.h"
#include "protocol/codec/texture_codec.h"

size_t decoded_chunk_memory(const decoded_chunk *c) {
    size_t mip_levels = c->width ? c->pixels.count / 3 : 0;
    return c->vertices.count * sizeof(vertex) + (c->indices.count + c->uvs.count) * sizeof(uint16_t) +
           c->blocks.count * sizeof(hni_block) + (c->pixels.count + mip_levels) * sizeof(uint32_t) +
           relief_memory(&c->relief);
}

void decoded_chunk_free(decoded_chunk *c) {
    array_free(&c->vertices);
    array_free(&c->indices);
    array_free(&c->uvs);
    array_free(&c->blocks);
    array_free(&c->pixels);
    relief_free(&c->relief);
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
    case CHUNK_RELIEF: ok = relief_decode(&payload, &out->relief); break;
    default: break;
    }
    if (!ok) decoded_chunk_free(out);
    return ok;
}

bool chunk_decode(const chunk_info *info, const uint8_t *packed, decoded_chunk *out, error_message *err) {
    *out = (decoded_chunk){0};
    byte_array payload = {0};
    const char *cause = zstd_decompress(packed, info->bytes, CHUNK_MAX_MEMORY, &payload);
    if (!cause && !chunk_decode_payload(info->kind, (wire_reader){payload.items, payload.count, false}, out))
        cause = "its contents are not valid";
    if (!cause && decoded_chunk_memory(out) > info->memory) cause = "it is larger than its node says";
    array_free(&payload);
    if (cause) decoded_chunk_free(out);
    return !cause || fail(err, "chunk %016llx is damaged: %s", (unsigned long long)info->hash, cause);
}
