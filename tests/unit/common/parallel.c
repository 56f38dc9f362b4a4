/* Tests nested parallel loops and deferred jobs: that each job runs once, that idle threads help, and that
 * failures reach the caller. */
#include "common/parallel.h"

#include "common/array.h"
#include "tests/unit/check.h"

#include <sched.h>
#include <stdatomic.h>

enum { OUTER = 12, INNER = 50, THREADS = 4 };

typedef struct counters {
    atomic_int runs[OUTER][INNER]; /* how often each job has run */
    atomic_int threads;            /* how many distinct threads have run a job */
    atomic_int arrived;            /* jobs that have started */
    atomic_int waiting;            /* deferred jobs that have not */
    int max_waiting;
} counters;

typedef struct inner_loop {
    counters *counts;
    size_t index;
} inner_loop;

static bool fail_job(error_message *err) {
    strcpy(err->text, "refused");
    return false;
}

static bool count_run(void *user, size_t index, error_message *err) {
    (void)err;
    static _Thread_local const counters *counted_in;
    const inner_loop *inner = user;
    inner->counts->runs[inner->index][index]++;
    if (counted_in != inner->counts) inner->counts->threads++;
    counted_in = inner->counts;
    sched_yield();
    return true;
}

static bool run_inner_loop(void *user, size_t index, error_message *err) {
    inner_loop inner = {user, index};
    return index % 2 ? parallel_subtasks(INNER, count_run, &inner, err)
                     : parallel_for(THREADS, INNER, count_run, &inner, err);
}

TEST(inner_loops_run_each_job_once_on_the_threads_of_the_outermost) {
    static counters all_counts[THREADS];
    for (int threads = 1; threads <= THREADS; threads++) {
        counters *counts = &all_counts[threads - 1];
        assert_true(parallel_for(threads, OUTER, run_inner_loop, counts, &(error_message){0}));
        for (int i = 0; i < OUTER * INNER; i++) assert_int_equal(counts->runs[i / INNER][i % INNER], 1);
        assert_in_range(counts->threads, 1, threads);
    }
}

/* Returns only once all threads are in it at the same time, so the test hangs unless idle threads help. */
static bool barrier(void *user, size_t index, error_message *err) {
    (void)index;
    (void)err;
    counters *counts = user;
    counts->arrived++;
    while (counts->arrived < THREADS) sched_yield();
    return true;
}

static bool barrier_in_subtasks(void *user, size_t index, error_message *err) {
    (void)index;
    return parallel_subtasks(THREADS, barrier, user, err);
}

static bool barrier_in_deferred_jobs(void *user, size_t index, error_message *err) {
    bool ok = true;
    for (int i = 1; i < THREADS; i++) ok &= parallel_defer(barrier, user, err);
    return barrier(user, index, err) && parallel_wait_deferred(err) && ok;
}

TEST(idle_threads_take_subtasks_and_deferred_jobs) {
    assert_true(parallel_for(THREADS, 1, barrier_in_subtasks, &(counters){0}, &(error_message){0}));
    assert_true(parallel_for(THREADS, 1, barrier_in_deferred_jobs, &(counters){0}, &(error_message){0}));
}

static bool fail_seventh(void *user, size_t index, error_message *err) {
    (void)user;
    return index != 7 || fail_job(err);
}

static bool fail_in_subtask(void *user, size_t index, error_message *err) {
    return index != 3 || parallel_subtasks(INNER, fail_seventh, user, err);
}

TEST(a_failure_reaches_the_outermost_caller) {
    for (int threads = 1; threads <= THREADS; threads++) {
        error_message err = {0};
        assert_false(parallel_for(threads, OUTER, fail_in_subtask, NULL, &err));
        assert_string_equal(err.text, "refused");
    }
}

/* The second of these jobs to run fails. */
static bool run_deferred(void *user, size_t index, error_message *err) {
    (void)index;
    counters *counts = user;
    counts->waiting--;
    return counts->arrived++ != 1 || fail_job(err);
}

static bool defer_many(void *user, size_t index, error_message *err) {
    (void)index;
    counters *counts = user;
    bool ok = true;
    for (int i = 0; i < OUTER * INNER; i++) {
        int waiting = ++counts->waiting;
        counts->max_waiting = MAX_OF(counts->max_waiting, waiting);
        ok &= parallel_defer(run_deferred, counts, err);
    }
    return parallel_wait_deferred(err) && ok;
}

TEST(the_deferred_queue_is_bounded_and_all_jobs_run_although_one_fails) {
    for (int threads = 1; threads <= THREADS; threads++) {
        counters counts = {0};
        error_message err = {0};
        assert_false(parallel_for(threads, 1, defer_many, &counts, &err));
        assert_string_equal(err.text, "refused");
        assert_int_equal(counts.arrived, OUTER * INNER);
        assert_in_range(counts.max_waiting, 1, 5 * threads);
    }
}

static void *count_cores(void *user) {
    counters *counts = user;
    while (!counts->arrived) sched_yield();
    counts->threads = parallel_cores();
    return NULL;
}

TEST(a_started_thread_is_not_bound_to_its_first_core) {
    counters counts = {0};
    pthread_t thread;
    assert_true(parallel_start(&thread, count_cores, &counts));
    counts.arrived = 1;
    pthread_join(thread, NULL);
    assert_int_equal(counts.threads, parallel_cores());
}

RUN_TESTS(CASE(a_started_thread_is_not_bound_to_its_first_core),
          CASE(inner_loops_run_each_job_once_on_the_threads_of_the_outermost),
          CASE(idle_threads_take_subtasks_and_deferred_jobs), CASE(a_failure_reaches_the_outermost_caller),
          CASE(the_deferred_queue_is_bounded_and_all_jobs_run_although_one_fails))
