/* tree.h: the nodes of the level-of-detail trees, as the city file stores them and the server sends them.
 *
 * A node is a coarser version of everything below it. Its content (meshes, points, textures and so on) is cut
 * into chunks, which are compressed payloads, and these are ranked in one list from coarse to fine. A viewer
 * always holds a prefix of that list, so one number says what it has of a node. A prefix is "complete" once
 * it shows the whole node, however coarsely.
 *
 * A city has a geometry tree, which divides the features (city objects) among its nodes, and whose leaves are
 * exact. It may also have a relief tree for the far field, which divides the map: each of its nodes is one
 * square height-field tile. */
#pragma once
#include "common/vector.h"
#include "common/wire.h"

/* Limits of the format. They bound what a viewer allocates for data that it cannot trust. */
enum {
    TREE_MAX_CHILDREN = 4,
    TREE_MAX_CHUNKS = 255, /* in one node; the count is a u8 */
    TREE_MAX_DEPTH = 64,
    TREE_MAX_FEATURES = 65535,   /* in one node; a local feature (its index in the node) is a u16 */
    CHUNK_MAX_BYTES = 4 << 20,   /* compressed */
    CHUNK_MAX_MEMORY = 32 << 20, /* bytes once decompressed, and also once decoded */
};

/* The error of a node that cannot be drawn instead of its children. It is so large that every view refines
 * it. */
#define TREE_ERROR_UNBOUNDED 1e12f

/* docs/chunks.md describes each kind. */
typedef enum chunk_kind {
    CHUNK_MESH,
    CHUNK_POINTS,
    CHUNK_LINES,
    CHUNK_HNI, /* hierarchical non-uniform texture image: buildings as nested grids, for ray casting */
    CHUNK_TEXTURE,
    CHUNK_RELIEF,
    CHUNK_KINDS
} chunk_kind;

/* What is known about a chunk before its bytes arrive. */
typedef struct chunk_info {
    uint64_t hash;   /* XXH3-64 of the compressed bytes */
    uint32_t bytes;  /* the compressed size */
    uint32_t memory; /* the decoded size, which counts against a viewer's cache budget */
    /* The geometric error in metres once the list is drawn up to and including this chunk. It never rises
     * along the list. It is infinite while the prefix is not complete, and finite for the last chunk. */
    float error;
    uint8_t kind;   /* a chunk_kind; a viewer keeps, but does not draw, kinds that it does not know */
    bool is_shared; /* other nodes may have the same chunk, which is then sent only once */
} chunk_info;

typedef struct tree_node {
    uint32_t id;          /* the geometry tree's root is 0, and the relief tree's ids follow that tree's */
    uint32_t first_child; /* children have consecutive ids, all greater than their parent's */
    uint8_t child_count;
    /* It is 0 when everything below is too small to show at `error`, and may be 0 when that is
     * TREE_ERROR_UNBOUNDED. */
    uint8_t chunk_count;
    /* The range of the parent's local features (its indices of features) that belong to this node. The
     * parent's primitives in that range are the fallback while this node is missing. */
    uint16_t parent_first, parent_end;
    float error;                /* metres, with every chunk drawn; 0 in a leaf of the geometry tree */
    float texel;                /* the width of a relief tile's texels in metres; 0 in the geometry tree */
    box3 box;                   /* bounds this node and everything below it */
    chunk_info *chunks;         /* owned by the node */
    struct tree_node *children; /* child_count nodes; on a client, NULL until they arrive */
    struct tree_node *relief;   /* in node 0, the root of the relief tree if there is one; otherwise NULL */
    void *user_data;            /* free for the program that holds the tree to use */
} tree_node;

/* Appends the node record, which holds every field but id, children, relief and user_data. */
void tree_node_encode(const tree_node *node, byte_array *out);
/* Reads and validates a node record. On success the caller frees node->chunks. On failure nothing is left to
 * free. */
bool tree_node_decode(wire_reader *reader, uint32_t id, tree_node *node);

/* Returns the length of the shortest complete prefix with at most this error, or else that of the whole list.
 * With INFINITY, that is the node's coarsest complete form. */
int tree_node_prefix(const tree_node *node, double error);

/* Returns the name that reports and the city file use. The kind must be below CHUNK_KINDS. */
static inline const char *chunk_kind_name(chunk_kind kind) {
    static const char *const names[CHUNK_KINDS] = {"mesh", "points", "lines", "hni", "textures", "relief"};
    return names[kind];
}
