/* A free thread joins the outermost loop that has jobs left, and takes a deferred job only if there is none.
 * So inner loops cost little while there is coarser work, and are spread out once that runs short. A thread
 * that waits for its own loop helps only with loops at least as deep, which bounds its stack. */
#include "common/parallel.h"

#include "common/array.h"

#include <assert.h>
#include <sched.h>
#include <stdatomic.h>

enum { DEFERRED_A_THREAD = 3 };

typedef struct loop {
    parallel_job *job;
    void *user;
    size_t count;
    int depth;
    atomic_size_t next;
    atomic_bool failed;
    error_message *err;
    int helpers; /* threads at work on it, other than its owner */
} loop;

typedef struct deferred_job {
    parallel_job *job;
    void *user;
    int depth; /* of the job that left it */
} deferred_job;

typedef struct crew {
    size_t size;
    pthread_mutex_t lock; /* guards what follows, and loop.helpers */
    pthread_cond_t has_changed;
    ARRAY(pthread_t) threads;
    ARRAY(loop *) loops;
    ARRAY(deferred_job) deferred;
    size_t unfinished; /* deferred jobs, waiting or running */
    bool is_dismissed, has_failed;
    error_message err; /* of the first deferred job to fail */
} crew;

static _Thread_local crew *own_crew;
static _Thread_local int own_depth; /* of the loop whose job this thread is in, from 1 */

int parallel_cores(void) {
    cpu_set_t set;
    return sched_getaffinity(0, sizeof set, &set) == 0 ? MAX_OF(CPU_COUNT(&set), 1) : 1;
}

/* A scheduler may leave a new thread behind its parent for longer than a small job takes. */
bool parallel_start(pthread_t *thread, void *(*run)(void *), void *user) {
    cpu_set_t allowed;
    cpu_set_t others;
    int own = sched_getcpu();
    if (own < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0 || CPU_COUNT(&allowed) < 2)
        return pthread_create(thread, NULL, run, user) == 0;
    others = allowed;
    CPU_CLR(own, &others);
    pthread_attr_t placing;
    pthread_attr_init(&placing);
    pthread_attr_setaffinity_np(&placing, sizeof others, &others);
    bool is_apart = pthread_create(thread, &placing, run, user) == 0;
    pthread_attr_destroy(&placing);
    if (is_apart) pthread_setaffinity_np(*thread, sizeof allowed, &allowed);
    return is_apart || pthread_create(thread, NULL, run, user) == 0;
}

static void run_jobs(loop *l) {
    int depth = own_depth;
    own_depth = l->depth;
    error_message err;
    while (!l->failed) {
        size_t index = atomic_fetch_add(&l->next, 1);
        if (index >= l->count) break;
        if (!l->job(l->user, index, &err) && !atomic_exchange(&l->failed, true)) *l->err = err;
    }
    own_depth = depth;
}

/* This and the next are called with the lock, and give whether they found work. */
static bool help_with_loop(crew *c, int min_depth) {
    loop *best = NULL;
    for (size_t i = 0; i < c->loops.count; i++) {
        loop *l = c->loops.items[i];
        bool is_open = l->depth >= min_depth && !l->failed && l->next < l->count;
        if (is_open && (!best || l->depth < best->depth)) best = l;
    }
    if (!best) return false;
    best->helpers++;
    pthread_mutex_unlock(&c->lock);
    run_jobs(best);
    pthread_mutex_lock(&c->lock);
    if (--best->helpers == 0) pthread_cond_broadcast(&c->has_changed);
    return true;
}

static bool run_deferred(crew *c) {
    if (!c->deferred.count) return false;
    deferred_job d = c->deferred.items[0];
    memmove(c->deferred.items, c->deferred.items + 1, --c->deferred.count * sizeof d);
    pthread_mutex_unlock(&c->lock);
    error_message err;
    int depth = own_depth;
    own_depth = MAX_OF(depth, d.depth);
    bool ok = d.job(d.user, 0, &err);
    own_depth = depth;
    pthread_mutex_lock(&c->lock);
    if (!ok && !c->has_failed) c->err = err;
    c->has_failed |= !ok;
    if (--c->unfinished == 0) pthread_cond_broadcast(&c->has_changed);
    return true;
}

static void work_or_wait(crew *c, int min_depth, bool takes_deferred) {
    if (!help_with_loop(c, min_depth) && !(takes_deferred && run_deferred(c)))
        pthread_cond_wait(&c->has_changed, &c->lock);
}

static void *serve(void *user) {
    crew *c = own_crew = user;
    pthread_mutex_lock(&c->lock);
    while (!c->is_dismissed) work_or_wait(c, 0, true);
    pthread_mutex_unlock(&c->lock);
    return NULL;
}

/* Threads start as work comes, so a short loop starts few. One that cannot start is done without. */
static void announce(crew *c, size_t jobs) {
    for (pthread_t thread; jobs > 0 && c->threads.count + 1 < c->size; jobs--) {
        if (!parallel_start(&thread, serve, c)) break;
        array_push(&c->threads, thread);
    }
    pthread_cond_broadcast(&c->has_changed);
}

static bool run_loop(size_t count, parallel_job *job, void *user, bool takes_deferred, error_message *err) {
    loop l = {.job = job, .user = user, .count = count, .depth = own_depth + 1, .err = err};
    crew *c = count > 1 ? own_crew : NULL;
    if (c) {
        pthread_mutex_lock(&c->lock);
        array_push(&c->loops, &l);
        announce(c, count - 1);
        pthread_mutex_unlock(&c->lock);
    }
    run_jobs(&l);
    if (c) {
        pthread_mutex_lock(&c->lock);
        size_t at = 0;
        while (c->loops.items[at] != &l) at++;
        c->loops.items[at] = c->loops.items[--c->loops.count];
        while (l.helpers) work_or_wait(c, l.depth, takes_deferred);
        pthread_mutex_unlock(&c->lock);
    }
    return !l.failed;
}

static void dismiss(crew *c) {
    pthread_mutex_lock(&c->lock);
    assert(!c->unfinished);
    c->is_dismissed = true;
    pthread_cond_broadcast(&c->has_changed);
    pthread_mutex_unlock(&c->lock);
    for (size_t i = 0; i < c->threads.count; i++) pthread_join(c->threads.items[i], NULL);
    pthread_cond_destroy(&c->has_changed);
    pthread_mutex_destroy(&c->lock);
    array_free(&c->threads);
    array_free(&c->loops);
    array_free(&c->deferred);
}

bool parallel_for(int threads, size_t count, parallel_job *job, void *user, error_message *err) {
    if (own_crew || own_depth || threads <= 1) return run_loop(count, job, user, true, err);
    crew c = {.size = (size_t)threads};
    pthread_mutex_init(&c.lock, NULL);
    pthread_cond_init(&c.has_changed, NULL);
    own_crew = &c;
    bool ok = run_loop(count, job, user, true, err);
    own_crew = NULL;
    dismiss(&c);
    return ok;
}

bool parallel_subtasks(size_t count, parallel_job *job, void *user, error_message *err) {
    return run_loop(count, job, user, false, err);
}

bool parallel_defer(parallel_job *job, void *user, error_message *err) {
    crew *c = own_crew;
    if (!c) return job(user, 0, err);
    pthread_mutex_lock(&c->lock);
    bool has_room = c->deferred.count < DEFERRED_A_THREAD * c->size;
    if (has_room) {
        array_push(&c->deferred, (deferred_job){job, user, own_depth});
        c->unfinished++;
        announce(c, 1);
    }
    pthread_mutex_unlock(&c->lock);
    return has_room || job(user, 0, err);
}

bool parallel_wait_deferred(error_message *err) {
    crew *c = own_crew;
    if (!c) return true;
    pthread_mutex_lock(&c->lock);
    while (c->unfinished) work_or_wait(c, own_depth + 1, true);
    bool ok = !c->has_failed;
    if (!ok) *err = c->err;
    pthread_mutex_unlock(&c->lock);
    return ok;
}
