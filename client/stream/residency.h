/* residency.h: the part of the level-of-detail tree that a viewer has received, and the chunks of it that are
 * loaded, within a hard memory budget.
 *
 * A chunk is a compressed payload of a node. A node's chunks add detail in turn and arrive in that order, so
 * the loaded ones are always a prefix of its list. The demand, which is the list of chunks that the view
 * needs, decides what may be evicted. The server is told of every eviction, since it otherwise sends each
 * chunk only once. */
#pragma once
#include "client/stream/chunk_pool.h"
#include "common/hash_map.h"
#include "protocol/demand.h"
#include "protocol/records/message.h"

/* The viewer's state for one node, which tree_node.user_data points to. */
typedef struct resident_node {
    uint32_t slot;  /* its index in residency.nodes */
    uint8_t depth;  /* 1 for a root */
    uint8_t prefix; /* how many of its chunks are loaded */

    /* From the last demand that named this node: how many chunks it wanted, whether it wanted the children,
     * and its residency.demand_serial. */
    uint8_t wanted_prefix;
    bool wants_children;
    uint64_t demand_serial;

    /* For colouring by an attribute (queries.h). `classes` gives each of the node's features (city objects)
     * its class in a legend, and `legend_serial` identifies that legend's query. */
    uint8_t *classes;
    uint16_t class_count; /* the length of `classes` */
    uint32_t legend_serial;

    void *resources[]; /* one for each chunk; the first `prefix` are valid */
} resident_node;

static inline resident_node *resident_node_of(const tree_node *node) {
    return node->user_data;
}

/* To make a residency, set `pool`, `budget` and `max_nodes` and zero the rest. It must not be moved, since it
 * points into itself. */
typedef struct residency {
    chunk_pool *pool;
    uint64_t budget;          /* bytes, as chunk_info.memory counts them */
    uint64_t used;            /* of the budget; a shared chunk counts once for each node that has it */
    size_t max_nodes;         /* with more nodes than this, residency_prune drops those that are not wanted */
    tree_node root;           /* valid once nodes.count > 0 */
    tree_node relief;         /* what root.relief points to, if the city has a tree of far-field tiles */
    ARRAY(tree_node *) nodes; /* of both trees, in no order */
    hash_map slots;           /* from a node's id to its index in `nodes` */

    demand_list demand;
    uint64_t demand_serial; /* rises with each residency_update_demand */
    bool demand_fits;       /* the budget did not cut the demand short */
} residency;

/* Starts the trees from their roots, as city_decode returns them, and takes over their chunk lists. */
void residency_set_roots(residency *resident, const tree_node *root, const tree_node *relief);
/* Releases every chunk and node. */
void residency_free(residency *resident);

/* Returns the node with this id, or NULL if its record is not resident. */
tree_node *residency_find(const residency *resident, uint32_t id);

/* Computes the demand of a view. Eviction, pruning and the next two functions go by the latest demand, so it
 * must be computed again once the view has changed or children have been added. */
void residency_update_demand(residency *resident, const view *v);
/* The first returns whether the demand has a chunk that is not loaded. The second returns whether it wants
 * children whose records have not arrived. What is only prefetched for a predicted view does not count. */
bool residency_is_missing_chunks(const residency *resident);
bool residency_is_missing_nodes(const residency *resident);

/* The server may have sent a record before it learnt of an eviction, so the next two functions ignore a
 * record that no longer fits the tree. */

/* Adds the children in the body of a nodes record. Fails if they are not valid. */
bool residency_add_children(residency *resident, wire_reader body, error_message *err);
/* Loads a chunk, evicting unwanted ones if the budget requires it. A chunk that still does not fit, or whose
 * bytes are missing, is refused. Appends the eviction records to `out`. Fails if the chunk sink does. */
bool residency_add_chunk(residency *resident, chunk_record chunk, byte_array *out, error_message *err);
/* If there are more than max_nodes nodes, drops unwanted subtrees and appends eviction records to `out`. */
void residency_prune(residency *resident, byte_array *out);
/* Returns the size and hash that a chunk's bytes must have, for the caller to check before adding it. Returns
 * NULL for a chunk that would be ignored. */
const chunk_info *residency_expected(const residency *resident, chunk_record chunk);
