/* scheduler.h: knows what one viewer holds, and what it should get next. No I/O. A zeroed one is ready. */
#pragma once
#include "common/hash_map.h"
#include "protocol/demand.h"
#include "protocol/records/message.h"

typedef struct scheduler {
    hash_map held;   /* by node id: chunks sent, and whether the records of its children were */
    hash_map hashes; /* of chunks: shared ones that it was sent, and those that it could not get by name */
    u32_array known; /* the high halves of hashes that it says it has */
    bool is_sorted;  /* that list */
    demand_list missing; /* the most visible error first */
    size_t next;         /* in `missing` */
    bool is_cut;         /* more is missing than is listed */
} scheduler;

typedef enum chunk_knowledge { CHUNK_UNKNOWN, CHUNK_KNOWN, CHUNK_LACKED } chunk_knowledge;

/* Replaces what is missing. `scratch` may be shared between viewers. */
void scheduler_update(scheduler *s, const tree_node *root, const view *v, uint64_t budget,
                      demand_list *scratch);
/* What is missing, from 0 for the most urgent; NULL past the end. */
const demand_item *scheduler_peek(const scheduler *s, size_t ahead);
/* Takes the body of a record of hashes. Those beyond HAVE_MAX are left out. */
void scheduler_learn(scheduler *s, wire_reader hashes);
/* Whether the viewer is thought to have these bytes. */
chunk_knowledge scheduler_knowledge(scheduler *s, const chunk_info *info);
/* Notes that the most urgent want has been sent. */
void scheduler_sent(scheduler *s);
/* Plan again afterwards. */
void scheduler_evict(scheduler *s, const tree_node *node, eviction e);
size_t scheduler_memory(const scheduler *s);
/* Leaves it ready. */
void scheduler_free(scheduler *s);
