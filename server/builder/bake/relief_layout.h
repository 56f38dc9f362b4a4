/* relief_tree_layout.h: decides which tiles the relief tree has, from the records of the pieces alone. */
#pragma once
#include "protocol/map_rect.h"
#include "server/builder/lod/lod_model.h"
#include "server/builder/relief/sums.h"
#include "server/builder/spool/spool.h"

/* A node of the relief tree while it is baked. */
typedef struct relief_bake_node {
    tree_node node; /* the plan sets its texel, its count of children, and its error if it is a leaf */
    struct relief_bake_node *parent, *children[TREE_MAX_CHILDREN];
    map_rect extent;   /* the part of its square that pieces reach into */
    u32_array entries; /* of a leaf: those that do */
    size_t weight;     /* how many they are, in all its leaves */
    bool is_drawn;     /* or else geometry takes over from its parent at once */

    byte_array owners; /* of its local features, packed */
    float primitives;  /* that a view draws of its towers */
    /* For the parent. */
    sum_grid sums;
    lod_model towers;
} relief_bake_node;

typedef ARRAY(relief_bake_node *) relief_bake_node_list;

/* The root, which has no tile of its own. NULL for a city whose geometry is cheap enough from any distance.
 */
relief_bake_node *relief_tree_layout(const spool_entry *pieces, size_t count);
void relief_bake_node_destroy(relief_bake_node *node);

static inline map_rect spool_entry_rect(const spool_entry *p) {
    return (map_rect){{p->min[0], p->min[1]}, {p->max[0], p->max[1]}};
}
