/* tree.h: the tree of nodes, as the store keeps it and as it travels.
 *
 * A node stands in for everything below it. Its streams are cut into chunks, and the chunks of all its
 * streams form one ranked list: a prefix of that list is a prefix of every stream. What a viewer
 * holds of a node is therefore one number.
 *
 * A city has a geometry tree, whose leaves are exact, and may have a relief tree for the far field. The first
 * shares out features and the second area: each of its nodes is one square tile of the map. */
#pragma once
#include "common/vector.h"
#include "common/wire.h"

enum {
    TREE_MAX_CHILDREN = 4,
    TREE_MAX_CHUNKS = 255, /* of one node */
    TREE_MAX_DEPTH = 64,
    TREE_MAX_FEATURES = 65535,   /* that one node's chunks name */
    CHUNK_MAX_BYTES = 4 << 20,   /* packed */
    CHUNK_MAX_MEMORY = 32 << 20, /* unpacked, and decoded */
};

/* Of a node that cannot stand in for its children at all. No view accepts it. */
#define TREE_ERROR_UNBOUNDED 1e12f

typedef enum chunk_kind {
    CHUNK_MESH,
    CHUNK_POINTS,
    CHUNK_LINES,
    CHUNK_HNI,
    CHUNK_TEXTURE,
    CHUNK_RELIEF,
    CHUNK_KINDS
} chunk_kind;

typedef struct chunk_info {
    uint64_t hash;   /* XXH3-64 of the packed bytes */
    uint32_t bytes;  /* packed */
    uint32_t memory; /* decoded: what it takes from a viewer's cache budget */
    /* Metres of error left once the list is drawn up to and including this chunk. It never rises along the
     * list. It is infinite while the prefix is not yet a whole picture, and finite for the last chunk. */
    float error;
    uint8_t kind;   /* a chunk_kind; a viewer holds, and does not draw, kinds that it does not know */
    bool is_shared; /* other nodes may have the same chunk, which then travels once */
} chunk_info;

typedef struct tree_node {
    uint32_t id;          /* the root of the geometry tree is 0, and the relief tree follows that tree */
    uint32_t first_child; /* children have consecutive ids, all greater than their parent's */
    uint8_t child_count;
    uint8_t chunk_count; /* 0 when everything below is too small to show at `error` */
    /* The primitives of the parent's chunks that stand in for this node name the features in this range. */
    uint16_t parent_first, parent_end;
    float error;                /* left once every chunk is drawn; 0 in a leaf */
    float texel;                /* metres, in a node of the relief tree; 0 in any other */
    box3 box;                   /* holds this node and everything below it */
    chunk_info *chunks;         /* owned */
    struct tree_node *children; /* child_count of them; on a client, NULL until they arrive */
    struct tree_node *relief;   /* of node 0: the root of the relief tree, or NULL */
    void *user_data;            /* for whoever holds the tree */
} tree_node;

/* Everything but id, children, relief and local. */
void tree_node_encode(const tree_node *node, byte_array *out);
/* Checks the record against the rules above. On failure nothing is left to free. */
bool tree_node_decode(wire_reader *reader, uint32_t id, tree_node *node);

/* The shortest prefix that is a whole picture with at most this error, or else the whole list.
 * An infinite error gives the coarsest whole picture. */
int tree_node_prefix(const tree_node *node, double error);

static inline const char *chunk_kind_name(chunk_kind kind) {
    static const char *const names[CHUNK_KINDS] = {"mesh", "points", "lines", "hni", "textures", "relief"};
    return names[kind];
}
