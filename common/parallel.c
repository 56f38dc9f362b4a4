#include "common/parallel.h"

#include "common/array.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

typedef struct crew {
    parallel_job *job;
    void *user;
    size_t count;
    atomic_size_t next;
    atomic_bool failed;
    failure *err;
} crew;

int parallel_cores(void) {
    cpu_set_t set;
    return sched_getaffinity(0, sizeof set, &set) == 0 ? MAX_OF(CPU_COUNT(&set), 1) : 1;
}

static void *work(void *user) {
    crew *c = user;
    failure err;
    while (!c->failed) {
        size_t index = atomic_fetch_add(&c->next, 1);
        if (index >= c->count) break;
        if (!c->job(c->user, index, &err) && !atomic_exchange(&c->failed, true)) *c->err = err;
    }
    return NULL;
}

bool parallel_for(int threads, size_t count, parallel_job *job, void *user, failure *err) {
    crew c = {.job = job, .user = user, .count = count, .err = err};
    size_t wanted = MIN_OF((size_t)MAX_OF(threads, 1), count), started = 0;
    pthread_t *others = allocate(wanted, sizeof *others);
    while (started + 1 < wanted && pthread_create(&others[started], NULL, work, &c) == 0) started++;
    work(&c);
    while (started) pthread_join(others[--started], NULL);
    free(others);
    return !c.failed;
}
