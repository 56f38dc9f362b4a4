/* Tracks which chunks (compressed payloads) of the level-of-detail tree one viewer has, and queues those that
 * its view still needs. A node's chunks are ranked and always sent in order, so the viewer has the first N of
 * them, called a prefix. The demand is the list of all that a view needs, most urgent first. */
#include "server/serve/stream/scheduler.h"

#include <assert.h>

/* A value in scheduler.resident is the length of the node's prefix, plus this flag if the viewer has the
 * descriptions of its children. */
enum { PREFIX_MASK = 0xff, HAS_CHILDREN = 0x100 };

/* The queue is limited to an eighth of the demand, or to MIN_QUEUE_LIMIT items if that is more. A short queue
 * takes less memory for each viewer, but has to be rebuilt more often. */
enum { QUEUE_LIMIT_DIVISOR = 8, MIN_QUEUE_LIMIT = 256 };

static uint32_t residency_of(const scheduler *sched, const tree_node *node) {
    uint32_t state = hash_map_get(&sched->resident, node->id);
    return state == NO_INDEX ? 0 : state;
}

static bool is_resident(const scheduler *sched, demand_item item) {
    uint32_t state = residency_of(sched, item.node);
    if (item.chunk == DEMAND_CHILDREN) return state & HAS_CHILDREN;
    return (uint32_t)item.chunk < (state & PREFIX_MASK);
}

static void clear_queue(scheduler *sched) {
    sched->queue.count = 0;
    sched->next = 0;
}

void scheduler_update(scheduler *sched, const tree_node *root, const view *current, uint64_t budget,
                      demand_list *scratch) {
    demand_compute(current, root, budget, scratch);
    clear_queue(sched);
    sched->is_truncated = false;
    size_t limit = MAX_OF((size_t)MIN_QUEUE_LIMIT, scratch->count / QUEUE_LIMIT_DIVISOR);
    for (size_t i = 0; i < scratch->count; i++) {
        if (sched->queue.count == limit) {
            sched->is_truncated = true;
            break;
        }
        if (!is_resident(sched, scratch->items[i])) array_push(&sched->queue, scratch->items[i]);
    }
}

const demand_item *scheduler_peek(const scheduler *sched, size_t index) {
    return sched->next + index < sched->queue.count ? &sched->queue.items[sched->next + index] : NULL;
}

void scheduler_mark_sent(scheduler *sched) {
    assert(sched->next < sched->queue.count);
    demand_item item = sched->queue.items[sched->next++];
    uint32_t *state = hash_map_get_or_add(&sched->resident, item.node->id, 0);
    if (item.chunk == DEMAND_CHILDREN) {
        *state += HAS_CHILDREN;
        return;
    }

    assert(item.chunk < item.node->chunk_count);
    *state += 1; /* the prefix, in the low bits, grows by one chunk */
    /* Only a chunk that several nodes share can be needed again while it is resident. */
    const chunk_info *info = &item.node->chunks[item.chunk];
    if (info->is_shared) *hash_map_get_or_add(&sched->presence, info->hash, 0) = PRESENCE_CACHED;
}

void scheduler_evict(scheduler *sched, const tree_node *node, eviction evicted) {
    uint32_t state = residency_of(sched, node);
    /* Dropped children keep nothing: their eviction has a prefix of 0. */
    if (evicted.drops_children && (state & HAS_CHILDREN))
        for (int i = 0; i < node->child_count; i++)
            scheduler_evict(sched, &node->children[i], (eviction){.drops_children = true});
    /* The viewer was sent only the hash of the chunk after its prefix, and could not get the bytes. */
    if (evicted.is_missing_bytes && evicted.prefix < node->chunk_count)
        *hash_map_get_or_add(&sched->presence, node->chunks[evicted.prefix].hash, 0) = PRESENCE_UNOBTAINABLE;

    uint32_t prefix = MIN_OF(state & PREFIX_MASK, evicted.prefix);
    uint32_t children = evicted.drops_children ? 0 : state & HAS_CHILDREN;
    if (prefix || children)
        *hash_map_get_or_add(&sched->resident, node->id, 0) = prefix | children;
    else
        hash_map_remove(&sched->resident, node->id);
    clear_queue(sched);
}

void scheduler_add_cached_hashes(scheduler *sched, wire_reader hashes) {
    while (hashes.left >= sizeof(uint32_t) && sched->cached_hashes.count < HAVE_MAX) {
        array_push(&sched->cached_hashes, wire_u32(&hashes));
        sched->are_hashes_sorted = false;
    }
}

static int compare_hash_halves(const void *a, const void *b) {
    return COMPARE(*(const uint32_t *)a, *(const uint32_t *)b);
}

/* The viewer lists its cached chunks by only the high half of each hash, which can match by chance. It then
 * reports that it cannot get the bytes, and is sent them. */
chunk_presence scheduler_presence(scheduler *sched, const chunk_info *info) {
    uint32_t learnt = hash_map_get(&sched->presence, info->hash);
    if (learnt != NO_INDEX) return learnt;

    u32_array *cached = &sched->cached_hashes;
    if (!sched->are_hashes_sorted) array_sort(cached, compare_hash_halves);
    sched->are_hashes_sorted = true;
    uint32_t high_half = (uint32_t)(info->hash >> 32);
    bool is_cached = cached->count &&
                     bsearch(&high_half, cached->items, cached->count, sizeof high_half, compare_hash_halves);
    return is_cached ? PRESENCE_CACHED : PRESENCE_UNKNOWN;
}

size_t scheduler_memory(const scheduler *sched) {
    size_t map_slot_size = sizeof(uint64_t) + sizeof(uint32_t); /* a key and a value */
    return (sched->resident.capacity + sched->presence.capacity) * map_slot_size +
           sched->cached_hashes.capacity * sizeof(uint32_t) + sched->queue.capacity * sizeof(demand_item);
}

void scheduler_free(scheduler *sched) {
    hash_map_free(&sched->resident);
    hash_map_free(&sched->presence);
    array_free(&sched->cached_hashes);
    array_free(&sched->queue);
    *sched = (scheduler){0};
}
