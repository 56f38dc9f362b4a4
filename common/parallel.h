/* parallel.h: runs independent jobs on several threads. */
#pragma once
#include "common/failure.h"

#include <stddef.h>

typedef bool parallel_job(void *user, size_t index, failure *err);

/* The cores that this process may use. */
int parallel_cores(void);
/* Runs jobs 0 to count - 1, started in that order, and returns when all have ended.
 * After a job fails no more are started, and `err` is that of the first to fail. */
bool parallel_for(int threads, size_t count, parallel_job *job, void *user, failure *err);
