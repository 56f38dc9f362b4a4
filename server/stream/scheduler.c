#include "server/stream/scheduler.h"

enum { PREFIX = 0xff, HAS_CHILDREN = 0x100 };

static uint32_t held_of(const scheduler *s, const tree_node *node) {
    uint32_t held = table_get(&s->held, node->id);
    return held == TABLE_NONE ? 0 : held;
}

void scheduler_plan(scheduler *s, const tree_node *root, const view *v, uint64_t budget, want_list *scratch) {
    demand_list(v, root, budget, scratch);
    s->missing.count = s->next = 0;
    for (size_t i = 0; i < scratch->count; i++) {
        want w = scratch->items[i];
        uint32_t held = held_of(s, w.node);
        if (w.chunk == WANT_CHILDREN ? !(held & HAS_CHILDREN) : (uint32_t)w.chunk >= (held & PREFIX))
            array_push(&s->missing, w);
    }
}

const want *scheduler_peek(const scheduler *s, size_t ahead) {
    return s->next + ahead < s->missing.count ? &s->missing.items[s->next + ahead] : NULL;
}

bool scheduler_has_shared(const scheduler *s, const chunk_info *info) {
    return info->is_shared && table_get(&s->shared, info->hash) != TABLE_NONE;
}

void scheduler_sent(scheduler *s) {
    want w = s->missing.items[s->next++];
    *table_slot(&s->held, w.node->id, 0) += w.chunk == WANT_CHILDREN ? HAS_CHILDREN : 1;
    if (w.chunk != WANT_CHILDREN && w.node->chunks[w.chunk].is_shared)
        table_slot(&s->shared, w.node->chunks[w.chunk].hash, 0);
}

void scheduler_evict(scheduler *s, const tree_node *node, eviction e) {
    uint32_t held = held_of(s, node);
    for (int i = 0; e.drops_children && held & HAS_CHILDREN && i < node->child_count; i++)
        scheduler_evict(s, &node->children[i], (eviction){.drops_children = true});
    if (e.lacks_shared && e.prefix < node->chunk_count) table_remove(&s->shared, node->chunks[e.prefix].hash);
    held = MIN_OF(held & PREFIX, e.prefix) | (e.drops_children ? 0 : held & HAS_CHILDREN);
    if (held)
        *table_slot(&s->held, node->id, 0) = held;
    else
        table_remove(&s->held, node->id);
    s->missing.count = s->next = 0;
}

void scheduler_free(scheduler *s) {
    table_free(&s->held);
    table_free(&s->shared);
    array_free(&s->missing);
}
