/* residency.h: the part of the tree and the chunks that a viewer holds, within a hard budget. */
#pragma once
#include "client/stream/chunk_pool.h"
#include "common/hash_map.h"
#include "protocol/demand.h"
#include "protocol/records/message.h"

/* What tree_node.local points to. */
typedef struct resident_node {
    uint32_t slot;
    uint8_t depth, prefix;
    /* As of the plan with this number. */
    uint8_t wanted_prefix;
    bool wants_children;
    uint64_t demand_serial;
    /* Of each local feature, by the legend with this serial. */
    uint8_t *classes;
    uint16_t class_count;
    uint32_t legend;
    void *resources[];
} resident_node;

static inline resident_node *resident_node_of(const tree_node *node) {
    return node->user_data;
}

/* Set pool, budget and max_nodes, and zero the rest. Stays where it is. */
typedef struct residency {
    chunk_pool *pool;
    uint64_t budget, used; /* as chunk_info.memory counts */
    size_t max_nodes;      /* beyond this many records, those that are not wanted go */
    tree_node root;        /* once nodes.count > 0 */
    tree_node relief;      /* what root.relief points to, in a city that has that tree */
    ARRAY(tree_node *) nodes;
    hash_map slots; /* by id */

    demand_list demand;
    uint64_t demand_serial;
    bool fits; /* the budget did not cut the plan */
} residency;

/* Takes over the chunk lists of the two roots, as city_decode gives them. */
void residency_set_roots(residency *resident, const tree_node *root, const tree_node *relief);
void residency_free(residency *resident);

/* NULL if its record is not held. */
tree_node *residency_find(const residency *resident, uint32_t id);

/* Decides what is wanted. Do so before adding anything for a new view, and again after adding children. */
void residency_update_demand(residency *resident, const view *v);
/* Whether anything that the view needs now is missing; with `chunks_only`, any chunk. */
bool residency_is_incomplete(const residency *resident, bool chunks_only);

/* These ignore what crossed an eviction on the wire, and append the evictions that they cause to `out`. */
bool residency_add_children(residency *resident, wire_reader body, error_message *err);
bool residency_add_chunk(residency *resident, chunk_record c, byte_array *out, error_message *err);
void residency_prune(residency *resident, byte_array *out);
/* NULL for a chunk that would be ignored. The caller checks the bytes against it. */
const chunk_info *residency_expected(const residency *resident, chunk_record c);
