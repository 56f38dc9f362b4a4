/* branch.h: a node while it is baked, and as a shard hands it to the merge. */
#pragma once
#include "protocol/tree.h"
#include "server/bake/model.h"

typedef struct branch {
    tree_node node;
    struct branch *children[TREE_MAX_CHILDREN];
    size_t first, end; /* its pieces */
    char cell[48];
    u32_array features;      /* by their first pieces */
    float primitives, trees; /* that a view draws of it; the first is without the second */
    /* For the parent. */
    model rest;
    double cost, coarsest_error;
    int building_class;
    bool shows_hulls;
} branch;

/* With all below it. The bytes are structures as they lie in memory, for the same program to read. */
void branch_write(const branch *b, byte_array *out);
/* Into one with no children. */
void branch_read(wire_reader *r, branch *b);
void branch_free_children(branch *b);
void branch_destroy(branch *b);
