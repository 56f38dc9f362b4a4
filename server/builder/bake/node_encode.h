/* node_encode.h: turns the content of a level-of-detail node into its chunks, the compressed payloads that a
 * viewer receives.
 *
 * The chunks are ranked. Each states the geometric error that is left once it and all before it are drawn, so
 * a viewer needs only a prefix of the list. */
#pragma once
#include "protocol/tree.h"
#include "server/builder/lod/reduce.h"
#include "server/builder/nut/nut.h"
#include "server/store/writer.h"

/* A NUT (non-uniform texture), which describes a building as nested grids of solid cells, and the feature
 * that it belongs to. */
typedef struct placed_nut {
    nut nut;
    provenance provenance;
} placed_nut;

typedef ARRAY(placed_nut) placed_nut_array;

typedef struct compressed_chunk {
    chunk_info info;
    uint8_t *bytes; /* owned: `info.bytes` bytes of zstd */
} compressed_chunk;

typedef struct encoded_node {
    ARRAY(compressed_chunk) chunks;
    /* Chunks name a feature by a small id that is local to the node. For each id, this holds the
     * provenance_key(), which identifies the feature and the child node that it came from. */
    ARRAY(uint64_t) keys;
} encoded_node;

/* Returns the index of the child node that a key's primitives come from. */
static inline uint32_t key_child(uint64_t key) {
    return (uint32_t)(key >> 32);
}

/* Returns a key's feature, as the index of its first entry in the spool, the builder's temporary file. */
static inline uint32_t key_first_entry(uint64_t key) {
    return (uint32_t)key;
}

/* Encodes a node. `step` is the spacing, in metres, of the grid that the city's coordinates snap to. Free
 * `out` whether or not this succeeds. Any thread may call it. */
bool encode_node(const node_content *content, const placed_nut_array *nuts, double step, encoded_node *out,
                 error_message *err);
/* Writes the chunks to the city file, and lists them in `node`, which must have none yet. Any thread may call
 * it. */
bool encoded_node_store(const encoded_node *encoded, store_writer *writer, tree_node *node,
                        error_message *err);
void encoded_node_free(encoded_node *encoded);
