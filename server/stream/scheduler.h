/* scheduler.h: knows what one viewer holds, and what it should get next. No I/O. A zeroed one is ready. */
#pragma once
#include "common/table.h"
#include "protocol/demand.h"
#include "protocol/message.h"

typedef struct scheduler {
    table held;        /* by node id: chunks sent, and whether the records of its children were */
    table shared;      /* the hashes of the shared chunks that it was sent */
    want_list missing; /* the most visible error first */
    size_t next;       /* in `missing` */
} scheduler;

/* Replaces what is missing. `scratch` may be shared between viewers. */
void scheduler_plan(scheduler *s, const tree_node *root, const view *v, uint64_t budget, want_list *scratch);
/* What is missing, from 0 for the most urgent; NULL past the end. */
const want *scheduler_peek(const scheduler *s, size_t ahead);
/* Whether the viewer is thought to have these bytes, under another node. */
bool scheduler_has_shared(const scheduler *s, const chunk_info *info);
/* Notes that the most urgent want has been sent. */
void scheduler_sent(scheduler *s);
/* Plan again afterwards. */
void scheduler_evict(scheduler *s, const tree_node *node, eviction e);
void scheduler_free(scheduler *s);
