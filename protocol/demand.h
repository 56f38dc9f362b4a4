/* demand.h: level-of-detail selection. The demand of a view is the list of chunks (compressed payloads of
 * tree nodes) that it needs in order to meet its screen-space error tolerance. Server and client run this
 * same code: the server to decide what to send, and the client to decide what to draw and to evict. So the
 * client sends only its view, and does not ask the server for chunks. docs/protocol.md states the rules, and
 * tree.h describes the two trees: geometry, and relief (far-field height-field tiles). */
#pragma once
#include "protocol/map_rect.h"
#include "protocol/tree.h"
#include "protocol/view.h"

/* What a view needs from one node. */
typedef struct node_demand {
    bool visible;    /* if false, the other fields are 0 */
    bool refine;     /* the node is too coarse: its children replace it, or geometry if it is a relief leaf */
    int prefix;      /* how many of its chunks, from the first, the view needs unless it refines the node */
    double distance; /* metres from the eye to the node's box */
} node_demand;

/* Judges one node, without regard to its ancestors. */
node_demand demand_of_node(const frustum *f, const tree_node *node);

/* Whether this view draws the far field from the relief tree. `root` is the root of the geometry tree. */
static inline bool demand_uses_relief(const view *v, const tree_node *root) {
    return root->relief && v->draws_relief && v->tolerance > 0;
}

/* In a view that uses relief, a refined node is fetched as a fallback only if its error exceeds the allowed
 * error by this factor. A finer node would cost almost as much as what replaces it. */
#define FALLBACK_ERROR_RATIO 4.0

/* The value of demand_item.chunk that stands for the records of the node's children. */
enum { DEMAND_CHILDREN = -1 };

/* One thing that a view needs: a chunk, or the node records of a node's children. */
typedef struct demand_item {
    const tree_node *node;
    int chunk;        /* an index in the node's chunks, or DEMAND_CHILDREN */
    float priority;   /* pixels of error on screen until it arrives */
    uint32_t order;   /* its position in the traversal, which breaks ties */
    bool is_prefetch; /* only the predicted view needs it */
} demand_item;

typedef ARRAY(demand_item) demand_list;

/* Replaces `out` with everything that the view needs, resident or not, in order of falling priority. Occluded
 * nodes come late. Last comes what the view will need once the eye has made its predicted motion.
 *
 * A refined node is usually still needed in its coarsest form, as a fallback for children that have not
 * arrived. Each item comes after those that it depends on: the earlier chunks of its node, and its parent's
 * fallback and DEMAND_CHILDREN. Children that are not resident (NULL) are listed as DEMAND_CHILDREN, but not
 * traversed.
 *
 * The list ends before the first chunk that would take the sum of chunk_info.memory past `budget` bytes.
 * Returns false if that cut off something that the current view needs. */
bool demand_compute(const view *v, const tree_node *root, uint64_t budget, demand_list *out);
