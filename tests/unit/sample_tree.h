/* sample_tree.h: a synthetic level-of-detail tree for tests, and random views of it. It is a full quadtree
 * of five levels over a square of 1,024 m. Each node lists three chunks (payloads), but they have no
 * bytes. */
#pragma once
#include "common/random.h"
#include "protocol/tree.h"
#include "protocol/view.h"

enum {
    SAMPLE_NODES = 1 + 4 + 16 + 64 + 256,
    SAMPLE_CHUNKS = 3,     /* in each node */
    SAMPLE_BYTES = 2000,   /* each chunk's compressed size */
    SAMPLE_MEMORY = 10000, /* each chunk's decoded size */
};

/* The optional relief tree (of far-field height-field tiles) is a root over three levels of tiles. */
enum { SAMPLE_TILES = 1 + 4 + 16 + 64 };

/* Nodes are indexed by id. The children of node i start at 4 i + 1, and the tiles follow in the same
 * order. */
typedef struct sample_tree {
    tree_node nodes[SAMPLE_NODES + SAMPLE_TILES];
    chunk_info chunks[SAMPLE_NODES + SAMPLE_TILES][SAMPLE_CHUNKS];
} sample_tree;

/* Builds the geometry tree, giving every chunk this hash. A node's first chunk alone does not show all of
 * it, and its errors halve with each level. Release the tree with free(). */
static inline sample_tree *sample_tree_create(uint64_t hash) {
    sample_tree *tree = allocate(1, sizeof *tree);
    tree->nodes[0].box.max = v3_make(1024, 1024, 30);
    for (uint32_t id = 0; id < SAMPLE_NODES; id++) {
        tree_node *node = &tree->nodes[id];
        bool leaf = 4 * id + 1 >= SAMPLE_NODES;
        double half_side = box3_size(node->box).x / 2;
        node->id = id;
        node->error = leaf ? 0 : (float)half_side / 256;
        node->chunks = tree->chunks[id];
        node->chunk_count = SAMPLE_CHUNKS;
        float errors[SAMPLE_CHUNKS] = {INFINITY, (float)half_side / 180, node->error};
        for (int i = 0; i < SAMPLE_CHUNKS; i++)
            node->chunks[i] = (chunk_info){.hash = hash,
                                           .bytes = SAMPLE_BYTES,
                                           .memory = SAMPLE_MEMORY,
                                           .error = errors[i],
                                           .kind = CHUNK_MESH};
        if (leaf) continue;

        node->first_child = 4 * id + 1;
        node->children = &tree->nodes[node->first_child];
        node->child_count = 4;
        for (uint16_t i = 0; i < 4; i++) {
            v3 min = v3_add(node->box.min, v3_make(i & 1 ? half_side : 0, i & 2 ? half_side : 0, 0));
            node->children[i] = (tree_node){.box = {min, v3_add(min, v3_make(half_side, half_side, 30))},
                                            .parent_first = i,
                                            .parent_end = i + 1};
        }
    }
    return tree;
}

/* Adds the relief tree. Each tile has the box of the corresponding geometry node, and one chunk; the root
 * has none. */
static inline void sample_tree_add_relief(sample_tree *tree) {
    tree_node *tiles = &tree->nodes[SAMPLE_NODES];
    tree->nodes->relief = tiles;
    for (uint32_t i = 0; i < SAMPLE_TILES; i++) {
        float texel = (float)box3_size(tree->nodes[i].box).x / 128;
        tiles[i] = (tree_node){.id = SAMPLE_NODES + i,
                               .chunk_count = i ? 1 : 0,
                               .error = i ? 0.4f * texel : TREE_ERROR_UNBOUNDED,
                               .texel = texel,
                               .box = tree->nodes[i].box,
                               .chunks = tree->chunks[SAMPLE_NODES + i]};
        *tiles[i].chunks = (chunk_info){
            .bytes = SAMPLE_BYTES, .memory = SAMPLE_MEMORY, .error = tiles[i].error, .kind = CHUNK_RELIEF};
        if (4 * i + 1 >= SAMPLE_TILES) continue;
        tiles[i].first_child = SAMPLE_NODES + 4 * i + 1;
        tiles[i].children = &tiles[4 * i + 1];
        tiles[i].child_count = 4;
    }
}

/* Returns a view of a random point on the ground, from a height between about 3 m and 3 km. */
static inline view sample_view(rng *generator) {
    view v = {.camera.fov = 45,
              .width = 1280,
              .height = 720,
              .tolerance = VIEW_TOLERANCE,
              .throttle = THROTTLE_NONE};
    for (int i = 0; i < 2; i++) v.camera.eye.at[i] = rng_between(generator, -200, 1200);
    for (int i = 0; i < 2; i++) v.camera.target.at[i] = rng_between(generator, 0, 1024);
    v.camera.eye.z = exp(rng_between(generator, 1, 8));
    return v;
}
