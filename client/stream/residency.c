/* residency.c: keeps the level-of-detail nodes that a viewer has received, and their chunks (compressed
 * payloads). A node's chunks arrive in order, and its `prefix` is how many are loaded. When the memory budget
 * is reached, it evicts the chunks that have been out of the demand (what the view needs) for longest, as an
 * LRU cache would. */
#include "client/stream/residency.h"

#include <assert.h>

/* Eviction frees an extra 1/16 of the budget, so that its sort is not repeated for every chunk. */
enum { EVICTION_HEADROOM_DIVISOR = 16 };

/* Gives a node its resident_node, and makes it findable by id. A root has a depth of 1. */
static void register_node(residency *resident, tree_node *node, int depth) {
    resident_node *state = allocate(1, sizeof *state + node->chunk_count * sizeof(void *));
    node->user_data = state;
    state->slot = (uint32_t)resident->nodes.count;
    state->depth = (uint8_t)depth;
    hash_map_get_or_add(&resident->slots, node->id, state->slot);
    array_push(&resident->nodes, node);
}

tree_node *residency_find(const residency *resident, uint32_t id) {
    uint32_t slot = hash_map_get(&resident->slots, id);
    return slot == NO_INDEX ? NULL : resident->nodes.items[slot];
}

/* Releases all but the first `prefix` chunks of a node. */
static void truncate_prefix(residency *resident, const tree_node *node, int prefix) {
    resident_node *state = resident_node_of(node);
    while (state->prefix > prefix) {
        state->prefix--;
        chunk_pool_release(resident->pool, node->chunks[state->prefix].hash);
        assert(resident->used >= node->chunks[state->prefix].memory);
        resident->used -= node->chunks[state->prefix].memory;
    }
}

static void remove_node(residency *resident, tree_node *node);

static void drop_children(residency *resident, tree_node *node) {
    for (int i = 0; node->children && i < node->child_count; i++) remove_node(resident, &node->children[i]);
    free(node->children);
    node->children = NULL;
}

/* Releases a node and all below it. The tree_node itself is part of its parent's array, and is not freed. */
static void remove_node(residency *resident, tree_node *node) {
    drop_children(resident, node);
    truncate_prefix(resident, node, 0);

    /* Move the last node into the slot. That may be this node, so its id is removed afterwards. */
    uint32_t slot = resident_node_of(node)->slot;
    assert(resident->nodes.items[slot] == node);
    tree_node *last = resident->nodes.items[--resident->nodes.count];
    resident->nodes.items[slot] = last;
    resident_node_of(last)->slot = slot;
    *hash_map_get_or_add(&resident->slots, last->id, 0) = slot;
    hash_map_remove(&resident->slots, node->id);

    free(resident_node_of(node)->classes);
    free(node->user_data);
    free(node->chunks);
}

void residency_set_roots(residency *resident, const tree_node *root, const tree_node *relief) {
    assert(resident->nodes.count == 0);
    resident->root = *root;
    register_node(resident, &resident->root, 1);
    if (!relief->id) return; /* the city has no tree of relief (far-field height-field tiles) */
    resident->relief = *relief;
    resident->root.relief = &resident->relief;
    register_node(resident, &resident->relief, 1);
}

void residency_free(residency *resident) {
    if (resident->root.relief) remove_node(resident, resident->root.relief);
    if (resident->nodes.count) remove_node(resident, &resident->root);
    assert(resident->nodes.count == 0 && resident->used == 0);
    array_free(&resident->nodes);
    array_free(&resident->demand);
    hash_map_free(&resident->slots);
}

/* Each item of the demand asks either for one chunk of a node, or for the records of its children. */
void residency_update_demand(residency *resident, const view *v) {
    resident->demand_fits = demand_compute(v, &resident->root, resident->budget, &resident->demand);
    resident->demand_serial++;
    for (size_t i = 0; i < resident->demand.count; i++) {
        demand_item item = resident->demand.items[i];
        resident_node *state = resident_node_of(item.node);
        if (state->demand_serial != resident->demand_serial) {
            state->wanted_prefix = 0;
            state->wants_children = false;
        }
        state->demand_serial = resident->demand_serial;
        if (item.chunk == DEMAND_CHILDREN)
            state->wants_children = true;
        else
            state->wanted_prefix = (uint8_t)(item.chunk + 1);
    }
}

bool residency_is_missing_chunks(const residency *resident) {
    for (size_t i = 0; i < resident->demand.count; i++) {
        const demand_item *item = &resident->demand.items[i];
        if (item->is_prefetch) break; /* items for a predicted view come last, and do not count */
        if (item->chunk != DEMAND_CHILDREN && item->chunk >= resident_node_of(item->node)->prefix)
            return true;
    }
    return false;
}

bool residency_is_missing_nodes(const residency *resident) {
    for (size_t i = 0; i < resident->demand.count; i++) {
        const demand_item *item = &resident->demand.items[i];
        if (item->is_prefetch) break;
        if (item->chunk == DEMAND_CHILDREN && !item->node->children) return true;
    }
    return false;
}

bool residency_add_children(residency *resident, wire_reader body, error_message *err) {
    uint32_t id;
    if (!nodes_decode(&body, &id)) return fail(err, "a record of nodes is cut short");
    tree_node *parent = residency_find(resident, id);
    if (!parent || parent->children || !parent->child_count) return true;
    /* Decode all the children before adding any. A tree that is too deep, or an id that is taken, is an
     * error. */
    int depth = resident_node_of(parent)->depth + 1;
    int count = 0;
    tree_node *children = allocate(parent->child_count, sizeof *children);
    while (count < parent->child_count && depth <= TREE_MAX_DEPTH &&
           !residency_find(resident, parent->first_child + count) &&
           tree_node_decode(&body, parent->first_child + count, &children[count]))
        count++;
    if (count < parent->child_count) {
        while (count > 0) free(children[--count].chunks);
        free(children);
        return fail(err, "the children of node %u are not valid", id);
    }
    parent->children = children;
    for (int i = 0; i < count; i++) register_node(resident, &children[i], depth);
    return true;
}

/* Returns how many of a node's chunks the latest demand wants. */
static int wanted_prefix(const residency *resident, const tree_node *node) {
    const resident_node *state = resident_node_of(node);
    return state->demand_serial == resident->demand_serial ? state->wanted_prefix : 0;
}

/* The order of eviction. In a tie the higher id goes first, so a child goes before its parent, which can be
 * drawn instead. */
static int least_recently_wanted_first(const void *left, const void *right) {
    const tree_node *a = *(tree_node *const *)left;
    const tree_node *b = *(tree_node *const *)right;
    int order = COMPARE(resident_node_of(a)->demand_serial, resident_node_of(b)->demand_serial);
    return order ? order : COMPARE(b->id, a->id);
}

/* Evicts unwanted chunks, except those of `spared`, until `needed` more bytes fit with headroom or no such
 * chunk is left. */
static void evict_for(residency *resident, uint64_t needed, const tree_node *spared, byte_array *out) {
    ARRAY(tree_node *) candidates = {0};
    for (size_t i = 0; i < resident->nodes.count; i++) {
        tree_node *node = resident->nodes.items[i];
        if (node != spared && resident_node_of(node)->prefix > wanted_prefix(resident, node))
            array_push(&candidates, node);
    }
    array_sort(&candidates, least_recently_wanted_first);

    uint64_t max_used = resident->budget - resident->budget / EVICTION_HEADROOM_DIVISOR;
    for (size_t i = 0; i < candidates.count && resident->used + needed > max_used; i++) {
        tree_node *node = candidates.items[i];
        truncate_prefix(resident, node, wanted_prefix(resident, node));
        eviction_encode((eviction){.node = node->id, .prefix = resident_node_of(node)->prefix}, out);
    }
    array_free(&candidates);
}

const chunk_info *residency_expected(const residency *resident, chunk_record chunk) {
    const tree_node *node = residency_find(resident, chunk.node);
    bool is_next = node && chunk.index < node->chunk_count && chunk.index == resident_node_of(node)->prefix;
    return is_next ? &node->chunks[chunk.index] : NULL;
}

bool residency_add_chunk(residency *resident, chunk_record chunk, byte_array *out, error_message *err) {
    const chunk_info *info = residency_expected(resident, chunk);
    if (!info) return true;
    const tree_node *node = residency_find(resident, chunk.node);
    if (resident->used + info->memory > resident->budget) evict_for(resident, info->memory, node, out);
    bool is_missing = !chunk.size && !chunk_pool_has(resident->pool, info->hash);
    if (resident->used + info->memory > resident->budget || is_missing) {
        /* Refuse the chunk: tell the server that only the chunks before it are kept. */
        eviction_encode((eviction){.node = chunk.node, .prefix = chunk.index, .is_missing_bytes = is_missing},
                        out);
        return true;
    }
    if (!chunk_pool_acquire(resident->pool, info, chunk.bytes,
                            &resident_node_of(node)->resources[chunk.index], err))
        return false;
    resident_node_of(node)->prefix++;
    resident->used += info->memory;
    assert(resident->used <= resident->budget);
    return true;
}

/* Drops the subtrees that the view does not need. It stops once no more than half of max_nodes are left,
 * which is low enough that it seldom has to run. An eviction record with a prefix of TREE_MAX_CHUNKS says
 * that the node keeps all of its own chunks. */
static void prune_below(residency *resident, tree_node *node, byte_array *out) {
    if (!node->children) return;
    const resident_node *state = resident_node_of(node);
    if (state->demand_serial == resident->demand_serial && state->wants_children) {
        for (int i = 0; i < node->child_count; i++) prune_below(resident, &node->children[i], out);
    } else if (resident->nodes.count > resident->max_nodes / 2) {
        drop_children(resident, node);
        eviction_encode((eviction){.node = node->id, .prefix = TREE_MAX_CHUNKS, .drops_children = true}, out);
    }
}

void residency_prune(residency *resident, byte_array *out) {
    if (resident->nodes.count <= resident->max_nodes) return;
    prune_below(resident, &resident->root, out);
    if (resident->root.relief) prune_below(resident, resident->root.relief, out);
}
