/* Fuzzes the chunk decoders. The input's first byte is the chunk's kind, plus 128 if the remaining bytes
 * are compressed. No index of a decoded mesh may be out of range. */
#include "protocol/codec/chunk.h"

#include "tests/fuzz/target.h"

int LLVMFuzzerTestOneInput(const uint8_t *bytes, size_t size) {
    decoded_chunk chunk = {0};
    if (size && *bytes < 128)
        chunk_decode_payload(*bytes, (wire_reader){bytes + 1, size - 1, false}, &chunk);
    else if (size)
        chunk_decode(&(chunk_info){.bytes = (uint32_t)size - 1, .memory = 1 << 20, .kind = *bytes & 127},
                     bytes + 1, &chunk, &(error_message){0});
    for (size_t i = 0; i < chunk.indices.count; i++)
        if (chunk.indices.items[i] >= chunk.vertices.count) abort();
    decoded_chunk_free(&chunk);
    return 0;
}
