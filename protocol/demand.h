/* demand.h: which chunks a view needs. The server sends by it; the client draws and evicts by it. */
#pragma once
#include "protocol/map_rect.h"
#include "protocol/tree.h"
#include "protocol/view.h"

typedef struct node_demand {
    bool visible;
    bool refine; /* the node is too coarse: its children should replace it, or geometry a leaf of relief */
    int prefix;  /* chunks that meet the tolerance; all of them when none does */
    double distance; /* from the eye to the node's box */
} node_demand;

node_demand demand_of_node(const frustum *f, const tree_node *node);

static inline bool demand_uses_relief(const view *v, const tree_node *root) {
    return root->relief && v->draws_relief && v->tolerance > 0;
}

/* Beside relief, a refined node is worth having as a stand-in if it has this many times the allowed error. */
#define FALLBACK_ERROR_RATIO 4.0

enum { DEMAND_CHILDREN = -1 };

typedef struct demand_item {
    const tree_node *node;
    int chunk;        /* an index in the node's list, or DEMAND_CHILDREN for the records of its children */
    float priority;   /* pixels of error on screen until it arrives */
    uint32_t order;   /* breaks ties */
    bool is_prefetch; /* only the view that the camera is heading for needs it */
} demand_item;

typedef ARRAY(demand_item) demand_list;

/* Replaces `out` with everything the view needs, held or not, the most visible error first.
 * Hidden nodes come late, and last comes what the view will need once the eye has drifted.
 *
 * A node that is refined is still wanted at its coarsest: it stands in for any child that is missing.
 * A rung, which is a node below the root with one child, is passed over then.
 * Where the view draws relief, that tree is walked first, and geometry is wanted only over its refined
 * leaves. Each want comes after those it rests on: earlier chunks of its node, and its parent's stand-in and
 * DEMAND_CHILDREN. The list ends before the first chunk that takes the sum of `memory` past `budget`.
 * Children that are NULL are wanted and not entered. Returns false when the budget cut what the view needs
 * now. */
bool demand_compute(const view *v, const tree_node *root, uint64_t budget, demand_list *out);
