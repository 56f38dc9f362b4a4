#include "client/connection/holdings.h"

static void enrol(holdings *h, tree_node *node, int depth) {
    held_node *held = node->local = allocate(1, sizeof *held + node->chunk_count * sizeof(void *));
    held->slot = (uint32_t)h->nodes.count;
    held->depth = (uint8_t)depth;
    table_slot(&h->slots, node->id, held->slot);
    array_push(&h->nodes, node);
}

tree_node *holdings_find(const holdings *h, uint32_t id) {
    uint32_t slot = table_get(&h->slots, id);
    return slot == TABLE_NONE ? NULL : h->nodes.items[slot];
}

static void shorten(holdings *h, const tree_node *node, int prefix) {
    for (held_node *held = held_of(node); held->prefix > prefix;) {
        held->prefix--;
        pool_release(h->pool, node->chunks[held->prefix].hash);
        h->used -= node->chunks[held->prefix].memory;
    }
}

static void forget(holdings *h, tree_node *node);

static void drop_children(holdings *h, tree_node *node) {
    for (int i = 0; node->children && i < node->child_count; i++) forget(h, &node->children[i]);
    free(node->children);
    node->children = NULL;
}

static void forget(holdings *h, tree_node *node) {
    drop_children(h, node);
    shorten(h, node, 0);
    uint32_t slot = held_of(node)->slot;
    tree_node *last = h->nodes.items[--h->nodes.count];
    h->nodes.items[slot] = last;
    *table_slot(&h->slots, last->id, 0) = held_of(last)->slot = slot;
    table_remove(&h->slots, node->id);
    free(held_of(node)->classes);
    free(node->local);
    free(node->chunks);
}

void holdings_plant(holdings *h, const tree_node *root, const tree_node *relief) {
    h->root = *root;
    enrol(h, &h->root, 1);
    if (!relief->id) return;
    h->relief = *relief;
    enrol(h, h->root.relief = &h->relief, 1);
}

void holdings_free(holdings *h) {
    if (h->root.relief) forget(h, h->root.relief);
    if (h->nodes.count) forget(h, &h->root);
    array_free(&h->nodes);
    array_free(&h->wants);

    table_free(&h->slots);
}

void holdings_plan(holdings *h, const view *v) {
    h->fits = demand_list(v, &h->root, h->budget, &h->wants);
    h->plan++;
    for (size_t i = 0; i < h->wants.count; i++) {
        want w = h->wants.items[i];
        held_node *held = held_of(w.node);
        if (held->plan != h->plan) held->wanted_prefix = held->wants_children = false;
        held->plan = h->plan;
        if (w.chunk == WANT_CHILDREN)
            held->wants_children = true;
        else
            held->wanted_prefix = (uint8_t)(w.chunk + 1);
    }
}

bool holdings_lack(const holdings *h, bool chunks_only) {
    for (size_t i = 0; i < h->wants.count && !h->wants.items[i].is_ahead; i++) {
        want w = h->wants.items[i];
        if (w.chunk == WANT_CHILDREN ? !chunks_only && !w.node->children : w.chunk >= held_of(w.node)->prefix)
            return true;
    }
    return false;
}

bool holdings_add_children(holdings *h, wire_reader body, failure *err) {
    uint32_t id;
    if (!nodes_decode(&body, &id)) return fail(err, "a record of nodes is cut short");
    tree_node *parent = holdings_find(h, id);
    if (!parent || parent->children || !parent->child_count) return true;
    int depth = held_of(parent)->depth + 1, count = 0;
    tree_node *children = allocate(parent->child_count, sizeof *children);
    while (count < parent->child_count && depth <= TREE_MAX_DEPTH &&
           !holdings_find(h, parent->first_child + count) &&
           tree_node_decode(&body, parent->first_child + count, &children[count]))
        count++;
    if (count < parent->child_count) {
        while (count > 0) free(children[--count].chunks);
        free(children);
        return fail(err, "the children of node %u are not valid", id);
    }
    parent->children = children;
    for (int i = 0; i < count; i++) enrol(h, &children[i], depth);
    return true;
}

static int wanted_prefix(const holdings *h, const tree_node *node) {
    return held_of(node)->plan == h->plan ? held_of(node)->wanted_prefix : 0;
}

/* Children go before their parents, which stand in for them. */
static int longest_unwanted_first(const void *left, const void *right) {
    const tree_node *a = *(tree_node *const *)left, *b = *(tree_node *const *)right;
    int order = COMPARE(held_of(a)->plan, held_of(b)->plan);
    return order ? order : COMPARE(b->id, a->id);
}

/* Frees a little more than is needed, so that this is not done for every chunk. */
static void make_room(holdings *h, uint64_t needed, const tree_node *spared, byte_array *out) {
    ARRAY(tree_node *) surplus = {0};
    for (size_t i = 0; i < h->nodes.count; i++) {
        tree_node *node = h->nodes.items[i];
        if (node != spared && held_of(node)->prefix > wanted_prefix(h, node)) array_push(&surplus, node);
    }
    array_sort(&surplus, longest_unwanted_first);
    for (size_t i = 0; i < surplus.count && h->used + needed > h->budget - h->budget / 16; i++) {
        tree_node *node = surplus.items[i];
        shorten(h, node, wanted_prefix(h, node));
        eviction_encode((eviction){node->id, held_of(node)->prefix, false, false}, out);
    }
    array_free(&surplus);
}

const chunk_info *holdings_expected(const holdings *h, chunk_record c) {
    const tree_node *node = holdings_find(h, c.node);
    return node && c.index < node->chunk_count && c.index == held_of(node)->prefix ? &node->chunks[c.index]
                                                                                   : NULL;
}

bool holdings_add_chunk(holdings *h, chunk_record c, byte_array *out, failure *err) {
    const chunk_info *info = holdings_expected(h, c);
    if (!info) return true;
    const tree_node *node = holdings_find(h, c.node);
    if (h->used + info->memory > h->budget) make_room(h, info->memory, node, out);
    bool lacks = !c.size && !pool_has(h->pool, info->hash);
    if (h->used + info->memory > h->budget || lacks) {
        eviction_encode((eviction){c.node, c.index, false, lacks}, out);
        return true;
    }
    if (!pool_hold(h->pool, info, c.bytes, &held_of(node)->resources[c.index], err)) return false;
    held_of(node)->prefix++;
    h->used += info->memory;
    return true;
}

static void prune_below(holdings *h, tree_node *node, byte_array *out) {
    if (!node->children) return;
    const held_node *held = held_of(node);
    if (held->plan == h->plan && held->wants_children) {
        for (int i = 0; i < node->child_count; i++) prune_below(h, &node->children[i], out);
    } else if (h->nodes.count > h->most_nodes / 2) {
        drop_children(h, node);
        eviction_encode((eviction){node->id, TREE_MAX_CHUNKS, true, false}, out);
    }
}

void holdings_prune(holdings *h, byte_array *out) {
    if (h->nodes.count <= h->most_nodes) return;
    prune_below(h, &h->root, out);
    if (h->root.relief) prune_below(h, h->root.relief, out);
}
