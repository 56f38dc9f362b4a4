/* sample_tree.h: a full quadtree over a square kilometre, with three chunks in each node, and views of it. */
#pragma once
#include "common/random.h"
#include "protocol/tree.h"
#include "protocol/view.h"

enum { SAMPLE_NODES = 1 + 4 + 16 + 64 + 256, SAMPLE_CHUNKS = 3, SAMPLE_BYTES = 2000, SAMPLE_MEMORY = 10000 };

/* Its relief tree, if it is given one, is a root over three levels of tiles. */
enum { SAMPLE_TILES = 1 + 4 + 16 + 64 };

typedef struct sample_tree {
    tree_node nodes[SAMPLE_NODES + SAMPLE_TILES];
    chunk_info chunks[SAMPLE_NODES + SAMPLE_TILES][SAMPLE_CHUNKS];
} sample_tree;

static inline sample_tree *sample_tree_create(uint64_t hash) {
    sample_tree *t = allocate(1, sizeof *t);
    t->nodes[0].box.max = v3_make(1024, 1024, 30);
    for (uint32_t id = 0; id < SAMPLE_NODES; id++) {
        tree_node *n = &t->nodes[id];
        bool leaf = 4 * id + 1 >= SAMPLE_NODES;
        double half = box3_size(n->box).x / 2;
        n->id = id;
        n->error = leaf ? 0 : (float)half / 256;
        n->chunks = t->chunks[id];
        n->chunk_count = SAMPLE_CHUNKS;
        float errors[SAMPLE_CHUNKS] = {INFINITY, (float)half / 180, n->error};
        for (int i = 0; i < SAMPLE_CHUNKS; i++)
            n->chunks[i] = (chunk_info){hash, SAMPLE_BYTES, SAMPLE_MEMORY, errors[i], CHUNK_MESH, false};
        if (leaf) continue;
        n->first_child = 4 * id + 1;
        n->children = &t->nodes[n->first_child];
        n->child_count = 4;
        for (uint16_t i = 0; i < 4; i++) {
            v3 min = v3_add(n->box.min, v3_make(i & 1 ? half : 0, i & 2 ? half : 0, 0));
            n->children[i] = (tree_node){
                .box = {min, v3_add(min, v3_make(half, half, 30))}, .parent_first = i, .parent_end = i + 1};
        }
    }
    return t;
}

/* Each tile has the box of the node that is in the same place in the other tree. */
static inline void sample_tree_add_relief(sample_tree *t) {
    tree_node *tiles = t->nodes->relief = &t->nodes[SAMPLE_NODES];
    for (uint32_t i = 0; i < SAMPLE_TILES; i++) {
        float texel = (float)box3_size(t->nodes[i].box).x / 128;
        tiles[i] = (tree_node){.id = SAMPLE_NODES + i,
                               .chunk_count = i > 0,
                               .error = i ? 0.4f * texel : TREE_ERROR_UNBOUNDED,
                               .texel = texel,
                               .box = t->nodes[i].box,
                               .chunks = t->chunks[SAMPLE_NODES + i]};
        *tiles[i].chunks = (chunk_info){0, SAMPLE_BYTES, SAMPLE_MEMORY, tiles[i].error, CHUNK_RELIEF, false};
        if (4 * i + 1 >= SAMPLE_TILES) continue;
        tiles[i].first_child = SAMPLE_NODES + 4 * i + 1;
        tiles[i].children = &tiles[4 * i + 1];
        tiles[i].child_count = 4;
    }
}

static inline view sample_view(rng *r) {
    view v = {.camera.fov = 45,
              .width = 1280,
              .height = 720,
              .tolerance = VIEW_TOLERANCE,
              .throttle = THROTTLE_NONE};
    for (int i = 0; i < 2; i++) v.camera.eye.at[i] = rng_between(r, -200, 1200);
    for (int i = 0; i < 2; i++) v.camera.target.at[i] = rng_between(r, 0, 1024);
    v.camera.eye.z = exp(rng_between(r, 1, 8));
    return v;
}
