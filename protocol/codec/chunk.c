/* Decodes a chunk, which is one compressed payload of a level-of-detail node. It decompresses it with zstd,
 * and passes the payload to the decoder of its kind. */
#include "protocol/codec/chunk.h"

#include "protocol/codec/decompress.h"
#include "protocol/codec/hni.h"
#include "protocol/codec/mesh_codec.h"
#include "protocol/codec/relief_codec.h"
#include "protocol/codec/sample_codec.h"
#include "protocol/codec/texture_codec.h"

size_t decoded_chunk_memory(const decoded_chunk *chunk) {
    /* A texture's mipmaps add a third to it. */
    size_t mipmap_pixels = chunk->width ? chunk->pixels.count / 3 : 0;
    size_t bytes = chunk->vertices.count * sizeof(vertex);
    bytes += (chunk->indices.count + chunk->uvs.count) * sizeof(uint16_t);
    bytes += chunk->blocks.count * sizeof(hni_block);
    bytes += (chunk->pixels.count + mipmap_pixels) * sizeof(uint32_t);
    return bytes + relief_memory(&chunk->relief);
}

void decoded_chunk_free(decoded_chunk *chunk) {
    array_free(&chunk->vertices);
    array_free(&chunk->indices);
    array_free(&chunk->uvs);
    array_free(&chunk->blocks);
    array_free(&chunk->pixels);
    relief_free(&chunk->relief);
}

bool chunk_decode_payload(chunk_kind kind, wire_reader payload, decoded_chunk *out) {
    *out = (decoded_chunk){0};
    bool ok = true;
    switch (kind) {
    case CHUNK_MESH: ok = mesh_decode(&payload, out); break;
    /* A point has one end, and a line two. */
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

bool chunk_decode(const chunk_info *info, const uint8_t *compressed, decoded_chunk *out, error_message *err) {
    *out = (decoded_chunk){0};
    byte_array payload = {0};
    const char *cause = zstd_decompress(compressed, info->bytes, CHUNK_MAX_MEMORY, &payload);
    wire_reader reader = {.at = payload.items, .left = payload.count};
    if (!cause && !chunk_decode_payload(info->kind, reader, out)) cause = "its contents are not valid";
    if (!cause && decoded_chunk_memory(out) > info->memory) cause = "it is larger than its node says";
    array_free(&payload);
    if (!cause) return true;

    decoded_chunk_free(out);
    return fail(err, "chunk %016llx is damaged: %s", (unsigned long long)info->hash, cause);
}
