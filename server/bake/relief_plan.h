/* relief_plan.h: decides which tiles the relief tree has, from the records of the pieces alone. */
#pragma once
#include "protocol/area.h"
#include "server/bake/model.h"
#include "server/bake/spool.h"
#include "server/relief/sums.h"

/* A node of the relief tree while it is baked. */
typedef struct relief_branch {
    tree_node node; /* the plan sets its texel, its count of children, and its error if it is a leaf */
    struct relief_branch *parent, *children[TREE_MAX_CHILDREN];
    area extent;      /* the part of its square that pieces reach into */
    u32_array pieces; /* of a leaf: those that do */
    size_t weight;    /* how many they are, in all its leaves */
    bool is_drawn;    /* or else geometry takes over from its parent at once */

    byte_array owners; /* of its local features, packed */
    float primitives;  /* that a view draws of its towers */
    /* For the parent. */
    sum_grid sums;
    model towers;
} relief_branch;

typedef ARRAY(relief_branch *) relief_branch_list;

/* The root, which has no tile of its own. NULL for a city whose geometry is cheap enough from any distance.
 */
relief_branch *relief_plan(const piece *pieces, size_t count);
void relief_branch_destroy(relief_branch *b);

static inline area piece_area(const piece *p) {
    return (area){{p->min[0], p->min[1]}, {p->max[0], p->max[1]}};
}
