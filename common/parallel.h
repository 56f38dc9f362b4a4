/* parallel.h: runs independent jobs on several threads.
 * The outermost loop has a crew of threads, and the loops that its jobs run share that crew. */
#pragma once
#include "common/error.h"

#include <pthread.h>
#include <stddef.h>

typedef bool parallel_job(void *user, size_t index, error_message *err);

/* The cores that this process may use. */
int parallel_cores(void);
/* Starts a thread on another core than the caller's, if there is one. Once this returns, it may run on any.
 */
bool parallel_start(pthread_t *thread, void *(*run)(void *), void *user);
/* Runs jobs 0 to count - 1, started in that order, and returns when all have ended. Inside another loop,
 * `threads` is ignored. After a job fails no more are started, and `err` is that of the first to fail. */
bool parallel_for(int threads, size_t count, parallel_job *job, void *user, error_message *err);
/* The same for the short parts of a job. The caller does those that no idle thread of its crew takes. */
bool parallel_subtasks(size_t count, parallel_job *job, void *user, error_message *err);

/* Leaves job 0 for a thread that has nothing else to do. It runs at once where there is no crew, or where
 * many jobs are waiting, and only then can this fail. It runs whatever else fails, so it may own `user`. */
bool parallel_defer(parallel_job *job, void *user, error_message *err);
/* Returns once all that the crew has deferred has ended. Call it before the outermost loop does. */
bool parallel_wait_deferred(error_message *err);
