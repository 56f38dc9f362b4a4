/* A thread pool for nested parallel loops.
 *
 * An idle thread joins the outermost loop that has jobs left, and only if there is no such loop does it take
 * a deferred job, one that parallel_defer() has queued. So inner loops cost little while outer loops have
 * work, and are spread over the threads once that work runs short. A thread that waits for its own loop helps
 * only with loops at least as deep, which bounds its stack. */
#include "common/parallel.h"

#include "common/array.h"

#include <assert.h>
#include <sched.h>
#include <stdatomic.h>

/* Bounds the queue of deferred jobs, and so the memory that they hold. A longer queue keeps threads
 * busier. */
enum { MAX_DEFERRED_PER_THREAD = 3 };

typedef struct job_loop {
    parallel_job *job;
    void *user;
    size_t count;
    int depth;          /* 1 for the outermost loop */
    atomic_size_t next; /* the index of the next job to start */
    atomic_bool failed;
    error_message *err;
    int helpers; /* threads at work on it, other than the one that started it */
} job_loop;

typedef struct deferred_job {
    parallel_job *job;
    void *user;
    int depth; /* the loop depth at which it was deferred */
} deferred_job;

typedef struct thread_pool {
    size_t max_threads;   /* including the thread that created the pool */
    pthread_mutex_t lock; /* guards what follows, and job_loop.helpers */
    pthread_cond_t has_changed;
    ARRAY(pthread_t) threads;
    ARRAY(job_loop *) loops;
    ARRAY(deferred_job) deferred;
    size_t unfinished; /* deferred jobs, waiting or running */
    bool is_stopping, has_failed;
    error_message err; /* from the first deferred job to fail */
} thread_pool;

static _Thread_local thread_pool *current_pool;
static _Thread_local int current_depth; /* the depth of the loop whose job this thread runs, or 0 */

int parallel_cores(void) {
    cpu_set_t set;
    return sched_getaffinity(0, sizeof set, &set) == 0 ? MAX_OF(CPU_COUNT(&set), 1) : 1;
}

/* The kernel may queue a new thread on its parent's core for longer than a small job takes. So the thread
 * is created with that core excluded, and is then allowed all cores again. */
bool parallel_start(pthread_t *thread, void *(*run)(void *), void *user) {
    cpu_set_t allowed;
    cpu_set_t others;
    int own_core = sched_getcpu();
    if (own_core < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0 || CPU_COUNT(&allowed) < 2)
        return pthread_create(thread, NULL, run, user) == 0;

    others = allowed;
    CPU_CLR(own_core, &others);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setaffinity_np(&attributes, sizeof others, &others);
    bool started_elsewhere = pthread_create(thread, &attributes, run, user) == 0;
    pthread_attr_destroy(&attributes);
    if (started_elsewhere) pthread_setaffinity_np(*thread, sizeof allowed, &allowed);
    return started_elsewhere || pthread_create(thread, NULL, run, user) == 0;
}

/* Claims and runs jobs of the loop until none is left or one has failed. */
static void run_jobs(job_loop *loop) {
    int depth = current_depth;
    current_depth = loop->depth;
    error_message err;
    while (!loop->failed) {
        size_t index = atomic_fetch_add(&loop->next, 1);
        if (index >= loop->count) break;
        if (loop->job(loop->user, index, &err)) continue;
        bool is_first_failure = !atomic_exchange(&loop->failed, true);
        if (is_first_failure) *loop->err = err;
    }
    current_depth = depth;
}

/* Works on the outermost loop of at least `min_depth` that has jobs left. Returns false if there is none.
 * Call it with the lock held; it releases the lock while it works. */
static bool help_with_loop(thread_pool *pool, int min_depth) {
    job_loop *best = NULL;
    for (size_t i = 0; i < pool->loops.count; i++) {
        job_loop *loop = pool->loops.items[i];
        bool is_open = loop->depth >= min_depth && !loop->failed && loop->next < loop->count;
        if (is_open && (!best || loop->depth < best->depth)) best = loop;
    }
    if (!best) return false;

    best->helpers++;
    pthread_mutex_unlock(&pool->lock);
    run_jobs(best);
    pthread_mutex_lock(&pool->lock);
    if (--best->helpers == 0) pthread_cond_broadcast(&pool->has_changed);
    return true;
}

/* Runs the oldest deferred job. Returns false if there is none. It uses the lock as help_with_loop() does. */
static bool run_deferred(thread_pool *pool) {
    if (!pool->deferred.count) return false;
    deferred_job deferred = pool->deferred.items[0];
    pool->deferred.count--;
    memmove(pool->deferred.items, pool->deferred.items + 1, pool->deferred.count * sizeof deferred);
    pthread_mutex_unlock(&pool->lock);

    error_message err;
    int depth = current_depth;
    current_depth = MAX_OF(depth, deferred.depth);
    bool ok = deferred.job(deferred.user, 0, &err);
    current_depth = depth;

    pthread_mutex_lock(&pool->lock);
    assert(pool->unfinished > 0);
    if (!ok && !pool->has_failed) pool->err = err;
    pool->has_failed |= !ok;
    if (--pool->unfinished == 0) pthread_cond_broadcast(&pool->has_changed);
    return true;
}

/* Helps with a loop, or else runs a deferred job if `takes_deferred`, or else sleeps until the pool changes.
 * Call it with the lock held. */
static void work_or_wait(thread_pool *pool, int min_depth, bool takes_deferred) {
    if (help_with_loop(pool, min_depth)) return;
    if (takes_deferred && run_deferred(pool)) return;
    pthread_cond_wait(&pool->has_changed, &pool->lock);
}

static void *worker_main(void *user) {
    thread_pool *pool = user;
    current_pool = pool;
    pthread_mutex_lock(&pool->lock);
    while (!pool->is_stopping) work_or_wait(pool, /* min_depth */ 0, /* takes_deferred */ true);
    pthread_mutex_unlock(&pool->lock);
    return NULL;
}

/* Tells the pool about new jobs, with the lock held. Threads are created only as work comes, so a short
 * loop creates few. If one cannot be created, the others do its work. */
static void wake_workers(thread_pool *pool, size_t jobs) {
    /* The 1 counts the thread that created the pool. */
    for (; jobs > 0 && pool->threads.count + 1 < pool->max_threads; jobs--) {
        pthread_t thread;
        if (!parallel_start(&thread, worker_main, pool)) break;
        array_push(&pool->threads, thread);
    }
    pthread_cond_broadcast(&pool->has_changed);
}

static bool run_loop(size_t count, parallel_job *job, void *user, bool takes_deferred, error_message *err) {
    job_loop loop = {.job = job, .user = user, .count = count, .depth = current_depth + 1, .err = err};
    thread_pool *pool = count > 1 ? current_pool : NULL;
    if (pool) {
        pthread_mutex_lock(&pool->lock);
        array_push(&pool->loops, &loop);
        wake_workers(pool, count - 1); /* this thread takes one job itself */
        pthread_mutex_unlock(&pool->lock);
    }

    run_jobs(&loop);

    /* Take the loop off the list, and wait for the jobs that other threads are still running. */
    if (pool) {
        pthread_mutex_lock(&pool->lock);
        size_t at = 0;
        while (pool->loops.items[at] != &loop) at++;
        pool->loops.items[at] = pool->loops.items[--pool->loops.count];
        while (loop.helpers) work_or_wait(pool, loop.depth, takes_deferred);
        pthread_mutex_unlock(&pool->lock);
    }
    return !loop.failed;
}

static void destroy_pool(thread_pool *pool) {
    pthread_mutex_lock(&pool->lock);
    assert(!pool->unfinished && !pool->loops.count);
    pool->is_stopping = true;
    pthread_cond_broadcast(&pool->has_changed);
    pthread_mutex_unlock(&pool->lock);
    for (size_t i = 0; i < pool->threads.count; i++) pthread_join(pool->threads.items[i], NULL);
    pthread_cond_destroy(&pool->has_changed);
    pthread_mutex_destroy(&pool->lock);
    array_free(&pool->threads);
    array_free(&pool->loops);
    array_free(&pool->deferred);
}

bool parallel_for(int threads, size_t count, parallel_job *job, void *user, error_message *err) {
    if (current_pool || current_depth || threads <= 1)
        return run_loop(count, job, user, /* takes_deferred */ true, err);
    thread_pool pool = {.max_threads = (size_t)threads};
    pthread_mutex_init(&pool.lock, NULL);
    pthread_cond_init(&pool.has_changed, NULL);
    current_pool = &pool;
    bool ok = run_loop(count, job, user, /* takes_deferred */ true, err);
    current_pool = NULL;
    destroy_pool(&pool);
    return ok;
}

bool parallel_subtasks(size_t count, parallel_job *job, void *user, error_message *err) {
    return run_loop(count, job, user, /* takes_deferred */ false, err);
}

bool parallel_defer(parallel_job *job, void *user, error_message *err) {
    thread_pool *pool = current_pool;
    if (!pool) return job(user, 0, err);
    pthread_mutex_lock(&pool->lock);
    bool is_queued = pool->deferred.count < MAX_DEFERRED_PER_THREAD * pool->max_threads;
    if (is_queued) {
        array_push(&pool->deferred, (deferred_job){job, user, current_depth});
        pool->unfinished++;
        wake_workers(pool, 1);
    }
    pthread_mutex_unlock(&pool->lock);
    return is_queued || job(user, 0, err);
}

bool parallel_wait_deferred(error_message *err) {
    thread_pool *pool = current_pool;
    if (!pool) return true;
    pthread_mutex_lock(&pool->lock);
    while (pool->unfinished) work_or_wait(pool, current_depth + 1, /* takes_deferred */ true);
    bool ok = !pool->has_failed;
    if (!ok) *err = pool->err;
    pthread_mutex_unlock(&pool->lock);
    return ok;
}
