/* dump_chunk.c: decodes the decompressed mesh payload on standard input, and prints the result as JSON for
 * test_mesh_bitstream.py. It exits with 1 if the decoder rejects the payload. */
#include "protocol/codec/chunk.h"

#include <stdio.h>

/* Seventeen digits are enough to read a double back exactly. */
static void print_vertex(const vertex *v) {
    printf("[[%.17g, %.17g, %.17g], ", v->position[0], v->position[1], v->position[2]);
    printf("%u, %d, %d, ", v->material, v->feature, v->type);
    printf("[%d, %d, %d]]", v->normal[0], v->normal[1], v->normal[2]);
}

static void print_numbers(const uint16_t *numbers, size_t count) {
    for (size_t i = 0; i < count; i++) {
        printf("%s%d", i > 0 ? ", " : "", numbers[i]);
    }
}

static void print_mesh(const decoded_chunk *mesh) {
    printf("{\"one_sided\": %s,\n", mesh->one_sided ? "true" : "false");
    printf("\"origin\": [%.17g, %.17g, %.17g],\n", mesh->origin.x, mesh->origin.y, mesh->origin.z);
    printf("\"vertices\": [");
    for (size_t i = 0; i < mesh->vertices.count; i++) {
        printf("%s\n", i > 0 ? "," : "");
        print_vertex(&mesh->vertices.items[i]);
    }
    printf("],\n\"indices\": [");
    print_numbers(mesh->indices.items, mesh->indices.count);
    printf("],\n\"uvs\": [");
    print_numbers(mesh->uvs.items, mesh->uvs.count);
    printf("]}\n");
}

int main(void) {
    static uint8_t payload[CHUNK_MAX_MEMORY];
    size_t size = fread(payload, 1, sizeof payload, stdin);
    decoded_chunk mesh = {0};
    if (!chunk_decode_payload(CHUNK_MESH, (wire_reader){.at = payload, .left = size}, &mesh)) {
        return 1;
    }
    print_mesh(&mesh);
    decoded_chunk_free(&mesh);
    return 0;
}
