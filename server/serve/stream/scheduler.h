/* scheduler.h: decides what one viewer is sent next. It mirrors what is resident in the viewer, from what has
 * been sent and what the viewer says it has evicted. The demand of a view is all that the view needs, most
 * urgent first, and the queue is the demand without what is resident. An item in it is either one chunk (a
 * compressed payload) of a node of the level-of-detail tree, or the descriptions of a node's children. The
 * viewer's session owns the scheduler, which does no I/O. */
#pragma once
#include "common/hash_map.h"
#include "protocol/demand.h"
#include "protocol/records/message.h"

/* Whether the viewer has a chunk's bytes, perhaps from another node or an earlier session. */
typedef enum chunk_presence {
    PRESENCE_UNKNOWN,      /* not as far as we know */
    PRESENCE_CACHED,       /* it should have them, so the hash is enough */
    PRESENCE_UNOBTAINABLE, /* it was sent only the hash and could not get the bytes, so they must be sent */
} chunk_presence;

/* Zero it to start. */
typedef struct scheduler {
    /* By node id: how many of the node's chunks the viewer has, and whether it has the node's children. */
    hash_map resident;
    hash_map presence;       /* by chunk hash: a chunk_presence that we have learnt in this session */
    u32_array cached_hashes; /* the high 32 bits of the hashes of chunks that the viewer says it has */
    bool are_hashes_sorted;
    demand_list queue; /* what is missing, most urgent first */
    size_t next;       /* the index in `queue` of the first item that has not been sent */
    bool is_truncated; /* the queue filled up, so more may be missing */
} scheduler;

/* Rebuilds the queue for a view. `budget` is the size of the viewer's cache in bytes. `scratch` receives the
 * whole demand, and may be shared by the viewers on one thread. */
void scheduler_update(scheduler *sched, const tree_node *root, const view *current, uint64_t budget,
                      demand_list *scratch);
/* Returns an unsent item of the queue, where 0 is the most urgent, or NULL past the end. */
const demand_item *scheduler_peek(const scheduler *sched, size_t index);
/* Removes the most urgent item from the queue, and counts it as resident. */
void scheduler_mark_sent(scheduler *sched);
/* Notes what the viewer has evicted from a node. This empties the queue, so call scheduler_update again. */
void scheduler_evict(scheduler *sched, const tree_node *node, eviction evicted);

/* Adds the hashes in an UP_HAVE record, in which the viewer lists the chunks that it has cached. Any beyond a
 * total of HAVE_MAX are ignored. */
void scheduler_add_cached_hashes(scheduler *sched, wire_reader hashes);
/* Returns whether the viewer is thought to have the bytes of this chunk. */
chunk_presence scheduler_presence(scheduler *sched, const chunk_info *info);

/* Returns the bytes that the scheduler has allocated. */
size_t scheduler_memory(const scheduler *sched);
/* Frees that memory, and leaves the scheduler ready to start again. */
void scheduler_free(scheduler *sched);
