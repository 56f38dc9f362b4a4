#include "client/stream/residency.h"

static void enrol(residency *resident, tree_node *node, int depth) {
    resident_node *held = node->user_data = allocate(1, sizeof *held + node->chunk_count * sizeof(void *));
    held->slot = (uint32_t)resident->nodes.count;
    held->depth = (uint8_t)depth;
    hash_map_get_or_add(&resident->slots, node->id, held->slot);
    array_push(&resident->nodes, node);
}

tree_node *residency_find(const residency *resident, uint32_t id) {
    uint32_t slot = hash_map_get(&resident->slots, id);
    return slot == NO_INDEX ? NULL : resident->nodes.items[slot];
}

static void shorten(residency *resident, const tree_node *node, int prefix) {
    for (resident_node *held = resident_node_of(node); held->prefix > prefix;) {
        held->prefix--;
        chunk_pool_release(resident->pool, node->chunks[held->prefix].hash);
        resident->used -= node->chunks[held->prefix].memory;
    }
}

static void forget(residency *resident, tree_node *node);

static void drop_children(residency *resident, tree_node *node) {
    for (int i = 0; node->children && i < node->child_count; i++) forget(resident, &node->children[i]);
    free(node->children);
    node->children = NULL;
}

static void forget(residency *resident, tree_node *node) {
    drop_children(resident, node);
    shorten(resident, node, 0);
    uint32_t slot = resident_node_of(node)->slot;
    tree_node *last = resident->nodes.items[--resident->nodes.count];
    resident->nodes.items[slot] = last;
    *hash_map_get_or_add(&resident->slots, last->id, 0) = resident_node_of(last)->slot = slot;
    hash_map_remove(&resident->slots, node->id);
    free(resident_node_of(node)->classes);
    free(node->user_data);
    free(node->chunks);
}

void residency_set_roots(residency *resident, const tree_node *root, const tree_node *relief) {
    resident->root = *root;
    enrol(resident, &resident->root, 1);
    if (!relief->id) return;
    resident->relief = *relief;
    enrol(resident, resident->root.relief = &resident->relief, 1);
}

void residency_free(residency *resident) {
    if (resident->root.relief) forget(resident, resident->root.relief);
    if (resident->nodes.count) forget(resident, &resident->root);
    array_free(&resident->nodes);
    array_free(&resident->demand);

    hash_map_free(&resident->slots);
}

void residency_update_demand(residency *resident, const view *v) {
    resident->fits = demand_compute(v, &resident->root, resident->budget, &resident->demand);
    resident->demand_serial++;
    for (size_t i = 0; i < resident->demand.count; i++) {
        demand_item w = resident->demand.items[i];
        resident_node *held = resident_node_of(w.node);
        if (held->demand_serial != resident->demand_serial)
            held->wanted_prefix = held->wants_children = false;
        held->demand_serial = resident->demand_serial;
        if (w.chunk == DEMAND_CHILDREN)
            held->wants_children = true;
        else
            held->wanted_prefix = (uint8_t)(w.chunk + 1);
    }
}

bool residency_is_incomplete(const residency *resident, bool chunks_only) {
    for (size_t i = 0; i < resident->demand.count && !resident->demand.items[i].is_prefetch; i++) {
        demand_item w = resident->demand.items[i];
        if (w.chunk == DEMAND_CHILDREN ? !chunks_only && !w.node->children
                                       : w.chunk >= resident_node_of(w.node)->prefix)
            return true;
    }
    return false;
}

bool residency_add_children(residency *resident, wire_reader body, error_message *err) {
    uint32_t id;
    if (!nodes_decode(&body, &id)) return fail(err, "a record of nodes is cut short");
    tree_node *parent = residency_find(resident, id);
    if (!parent || parent->children || !parent->child_count) return true;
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
    for (int i = 0; i < count; i++) enrol(resident, &children[i], depth);
    return true;
}

static int wanted_prefix(const residency *resident, const tree_node *node) {
    return resident_node_of(node)->demand_serial == resident->demand_serial
               ? resident_node_of(node)->wanted_prefix
               : 0;
}

/* Children go before their parents, which stand in for them. */
static int longest_unwanted_first(const void *left, const void *right) {
    const tree_node *a = *(tree_node *const *)left;
    const tree_node *b = *(tree_node *const *)right;
    int order = COMPARE(resident_node_of(a)->demand_serial, resident_node_of(b)->demand_serial);
    return order ? order : COMPARE(b->id, a->id);
}

/* Frees a little more than is needed, so that this is not done for every chunk. */
static void make_room(residency *resident, uint64_t needed, const tree_node *spared, byte_array *out) {
    ARRAY(tree_node *) surplus = {0};
    for (size_t i = 0; i < resident->nodes.count; i++) {
        tree_node *node = resident->nodes.items[i];
        if (node != spared && resident_node_of(node)->prefix > wanted_prefix(resident, node))
            array_push(&surplus, node);
    }
    array_sort(&surplus, longest_unwanted_first);
    for (size_t i = 0;
         i < surplus.count && resident->used + needed > resident->budget - resident->budget / 16; i++) {
        tree_node *node = surplus.items[i];
        shorten(resident, node, wanted_prefix(resident, node));
        eviction_encode((eviction){node->id, resident_node_of(node)->prefix, false, false}, out);
    }
    array_free(&surplus);
}

const chunk_info *residency_expected(const residency *resident, chunk_record c) {
    const tree_node *node = residency_find(resident, c.node);
    return node && c.index < node->chunk_count && c.index == resident_node_of(node)->prefix
               ? &node->chunks[c.index]
               : NULL;
}

bool residency_add_chunk(residency *resident, chunk_record c, byte_array *out, error_message *err) {
    const chunk_info *info = residency_expected(resident, c);
    if (!info) return true;
    const tree_node *node = residency_find(resident, c.node);
    if (resident->used + info->memory > resident->budget) make_room(resident, info->memory, node, out);
    bool lacks = !c.size && !chunk_pool_has(resident->pool, info->hash);
    if (resident->used + info->memory > resident->budget || lacks) {
        eviction_encode((eviction){c.node, c.index, false, lacks}, out);
        return true;
    }
    if (!chunk_pool_acquire(resident->pool, info, c.bytes, &resident_node_of(node)->resources[c.index], err))
        return false;
    resident_node_of(node)->prefix++;
    resident->used += info->memory;
    return true;
}

static void prune_below(residency *resident, tree_node *node, byte_array *out) {
    if (!node->children) return;
    const resident_node *held = resident_node_of(node);
    if (held->demand_serial == resident->demand_serial && held->wants_children) {
        for (int i = 0; i < node->child_count; i++) prune_below(resident, &node->children[i], out);
    } else if (resident->nodes.count > resident->max_nodes / 2) {
        drop_children(resident, node);
        eviction_encode((eviction){node->id, TREE_MAX_CHUNKS, true, false}, out);
    }
}

void residency_prune(residency *resident, byte_array *out) {
    if (resident->nodes.count <= resident->max_nodes) return;
    prune_below(resident, &resident->root, out);
    if (resident->root.relief) prune_below(resident, resident->root.relief, out);
}
