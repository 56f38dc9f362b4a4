#include "server/serve/stream/scheduler.h"

enum { PREFIX = 0xff, HAS_CHILDREN = 0x100 };
/* A plan lists this many wants, or an eighth of a large view, so that a viewer takes little memory. */
enum { SHORT_LIST = 256 };

static uint32_t held_of(const scheduler *s, const tree_node *node) {
    uint32_t held = hash_map_get(&s->held, node->id);
    return held == NO_INDEX ? 0 : held;
}

void scheduler_update(scheduler *s, const tree_node *root, const view *v, uint64_t budget,
                      demand_list *scratch) {
    demand_compute(v, root, budget, scratch);
    s->missing.count = s->next = 0;
    size_t most = MAX_OF((size_t)SHORT_LIST, scratch->count / 8);
    s->is_cut = false;
    for (size_t i = 0; i < scratch->count && !(s->is_cut = s->missing.count == most); i++) {
        demand_item w = scratch->items[i];
        uint32_t held = held_of(s, w.node);
        if (w.chunk == DEMAND_CHILDREN ? !(held & HAS_CHILDREN) : (uint32_t)w.chunk >= (held & PREFIX))
            array_push(&s->missing, w);
    }
}

const demand_item *scheduler_peek(const scheduler *s, size_t ahead) {
    return s->next + ahead < s->missing.count ? &s->missing.items[s->next + ahead] : NULL;
}

void scheduler_learn(scheduler *s, wire_reader hashes) {
    while (hashes.left >= 4 && s->known.count < HAVE_MAX) {
        array_push(&s->known, wire_u32(&hashes));
        s->is_sorted = false;
    }
}

static int ascending(const void *a, const void *b) {
    return COMPARE(*(const uint32_t *)a, *(const uint32_t *)b);
}

chunk_knowledge scheduler_knowledge(scheduler *s, const chunk_info *info) {
    uint32_t noted = hash_map_get(&s->hashes, info->hash);
    uint32_t half = (uint32_t)(info->hash >> 32);
    if (noted != NO_INDEX) return noted;
    if (!s->is_sorted) array_sort(&s->known, ascending);
    s->is_sorted = true;
    return s->known.count && bsearch(&half, s->known.items, s->known.count, sizeof half, ascending)
               ? CHUNK_KNOWN
               : CHUNK_UNKNOWN;
}

void scheduler_sent(scheduler *s) {
    demand_item w = s->missing.items[s->next++];
    *hash_map_get_or_add(&s->held, w.node->id, 0) += w.chunk == DEMAND_CHILDREN ? HAS_CHILDREN : 1;
    if (w.chunk != DEMAND_CHILDREN && w.node->chunks[w.chunk].is_shared)
        *hash_map_get_or_add(&s->hashes, w.node->chunks[w.chunk].hash, 0) = CHUNK_KNOWN;
}

void scheduler_evict(scheduler *s, const tree_node *node, eviction e) {
    uint32_t held = held_of(s, node);
    for (int i = 0; e.drops_children && held & HAS_CHILDREN && i < node->child_count; i++)
        scheduler_evict(s, &node->children[i], (eviction){.drops_children = true});
    if (e.lacks_shared && e.prefix < node->chunk_count)
        *hash_map_get_or_add(&s->hashes, node->chunks[e.prefix].hash, 0) = CHUNK_LACKED;
    held = MIN_OF(held & PREFIX, e.prefix) | (e.drops_children ? 0 : held & HAS_CHILDREN);
    if (held)
        *hash_map_get_or_add(&s->held, node->id, 0) = held;
    else
        hash_map_remove(&s->held, node->id);
    s->missing.count = s->next = 0;
}

size_t scheduler_memory(const scheduler *s) {
    return (s->held.capacity + s->hashes.capacity) * (sizeof(uint64_t) + sizeof(uint32_t)) +
           s->known.capacity * sizeof(uint32_t) + s->missing.capacity * sizeof(demand_item);
}

void scheduler_free(scheduler *s) {
    hash_map_free(&s->held);
    hash_map_free(&s->hashes);
    array_free(&s->known);
    array_free(&s->missing);
    *s = (scheduler){0};
}
