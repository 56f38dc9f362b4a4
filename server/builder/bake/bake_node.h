/* bake_node.h: a node while it is baked, and as a shard hands it to the merge. */
#pragma once
#include "protocol/tree.h"
#include "server/builder/lod/lod_model.h"

typedef struct bake_node {
    tree_node node;
    struct bake_node *children[TREE_MAX_CHILDREN];
    size_t first, end; /* its pieces */
    char cell[48];
    u32_array features;       /* by their first pieces */
    float primitives, plants; /* that a view draws of it; the first is without the second */
    /* For the parent. */
    lod_model simplified;
    double cost, coarsest_error;
    int building_class;
    bool shows_hulls;
} bake_node;

/* With all below it. The bytes are structures as they lie in memory, for the same program to read. */
void bake_node_write(const bake_node *node, byte_array *out);
/* Into one with no children. */
void bake_node_read(wire_reader *reader, bake_node *node);
void bake_node_free_children(bake_node *node);
void bake_node_destroy(bake_node *node);
