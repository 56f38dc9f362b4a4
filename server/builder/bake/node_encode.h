/* node_encode.h: turns what a node shows into its ranked list of packed chunks. */
#pragma once
#include "protocol/tree.h"
#include "server/builder/lod/reduce.h"
#include "server/builder/nut/nut.h"

typedef struct placed_nut {
    nut nut;
    provenance provenance;
} placed_nut;

typedef ARRAY(placed_nut) placed_nut_array;

typedef struct packed_chunk {
    chunk_info info;
    uint8_t *bytes;
} packed_chunk;

typedef struct encoded_node {
    ARRAY(packed_chunk) chunks;
    ARRAY(uint64_t) keys; /* the provenance_key of each local feature id */
} encoded_node;

/* `step` is the city's grid. Free `out` whether or not it succeeds. */
bool encode_node(const node_content *p, const placed_nut_array *nuts, double step, encoded_node *out,
                 error_message *err);
void encoded_node_free(encoded_node *e);
