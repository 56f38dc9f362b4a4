/* parallel.h: parallel loops over independent jobs. Loops may nest: the outermost one creates a thread
 * pool, and any loop that its jobs start runs on that same pool. */
#pragma once
#include "common/error.h"

#include <pthread.h>
#include <stddef.h>

/* Runs job number `index` of a loop, on any thread. Returns false and sets `err` on failure. */
typedef bool parallel_job(void *user, size_t index, error_message *err);

/* Returns how many cores this process may use. */
int parallel_cores(void);
/* Starts a thread outside the pool, if possible on another core than the caller's. The thread is not
 * pinned there. The caller joins it. Returns false if it cannot be created. */
bool parallel_start(pthread_t *thread, void *(*run)(void *), void *user);
/* Runs jobs 0 to count - 1 on up to `threads` threads, the caller's included, and returns when all have
 * ended. Jobs start in order. Inside another loop, `threads` is ignored. After a job fails no more are
 * started, and `err` comes from the first to fail. */
bool parallel_for(int threads, size_t count, parallel_job *job, void *user, error_message *err);
/* Runs a loop from within a job, to split that job into short subtasks. Idle threads of the current pool
 * help, if there is one. Unlike parallel_for(), it never creates a pool, and the caller starts no job from
 * parallel_defer() while it waits. */
bool parallel_subtasks(size_t count, parallel_job *job, void *user, error_message *err);

/* Queues one job, with index 0, for a thread that has nothing else to do. If there is no pool or the queue
 * is full, the job runs at once, and only then can this call fail. The job runs even if others fail, so it
 * may own `user`. */
bool parallel_defer(parallel_job *job, void *user, error_message *err);
/* Waits for all deferred jobs of the pool, and returns false if any has failed. Call it before the
 * outermost loop ends. */
bool parallel_wait_deferred(error_message *err);
