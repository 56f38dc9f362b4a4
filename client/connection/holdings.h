/* holdings.h: the part of the tree and the chunks that a viewer holds, within a hard budget. */
#pragma once
#include "client/connection/pool.h"
#include "common/table.h"
#include "protocol/demand.h"
#include "protocol/message.h"

/* What tree_node.local points to. */
typedef struct held_node {
    uint32_t slot;
    uint8_t depth, prefix;
    /* As of the plan with this number. */
    uint8_t wanted_prefix;
    bool wants_children;
    uint64_t plan;
    /* Of each local feature, by the legend with this serial. */
    uint8_t *classes;
    uint16_t class_count;
    uint32_t legend;
    void *resources[];
} held_node;

static inline held_node *held_of(const tree_node *node) {
    return node->local;
}

/* Set pool, budget and most_nodes, and zero the rest. Stays where it is. */
typedef struct holdings {
    chunk_pool *pool;
    uint64_t budget, used; /* as chunk_info.memory counts */
    size_t most_nodes;     /* beyond this many records, those that are not wanted go */
    tree_node root;        /* once nodes.count > 0 */
    tree_node relief;      /* what root.relief points to, in a city that has that tree */
    ARRAY(tree_node *) nodes;
    table slots; /* by id */

    want_list wants;
    uint64_t plan;
    bool fits; /* the budget did not cut the plan */
} holdings;

/* Takes over the chunk lists of the two roots, as city_decode gives them. */
void holdings_plant(holdings *h, const tree_node *root, const tree_node *relief);
void holdings_free(holdings *h);

/* NULL if its record is not held. */
tree_node *holdings_find(const holdings *h, uint32_t id);

/* Decides what is wanted. Do so before adding anything for a new view, and again after adding children. */
void holdings_plan(holdings *h, const view *v);
/* Whether anything that the view needs now is missing; with `chunks_only`, any chunk. */
bool holdings_lack(const holdings *h, bool chunks_only);

/* These ignore what crossed an eviction on the wire, and append the evictions that they cause to `out`. */
bool holdings_add_children(holdings *h, wire_reader body, failure *err);
bool holdings_add_chunk(holdings *h, chunk_record c, byte_array *out, failure *err);
void holdings_prune(holdings *h, byte_array *out);
/* NULL for a chunk that would be ignored. The caller checks the bytes against it. */
const chunk_info *holdings_expected(const holdings *h, chunk_record c);
