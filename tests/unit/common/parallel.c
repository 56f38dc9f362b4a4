#include "common/parallel.h"

#include "common/array.h"
#include "tests/unit/check.h"

#include <sched.h>
#include <stdatomic.h>

enum { OUTER = 12, INNER = 50, THREADS = 4 };

typedef struct trial {
    atomic_int runs[OUTER][INNER];
    atomic_int threads, arrived, waiting;
    int max_waiting;
} trial;

typedef struct row {
    trial *trial;
    size_t index;
} row;

static bool refuse(error_message *err) {
    strcpy(err->text, "refused");
    return false;
}

static bool count_run(void *user, size_t index, error_message *err) {
    (void)err;
    static _Thread_local const trial *counted_in;
    const row *r = user;
    r->trial->runs[r->index][index]++;
    if (counted_in != r->trial) r->trial->threads++;
    counted_in = r->trial;
    sched_yield();
    return true;
}

static bool run_row(void *user, size_t index, error_message *err) {
    row r = {user, index};
    return index % 2 ? parallel_subtasks(INNER, count_run, &r, err)
                     : parallel_for(THREADS, INNER, count_run, &r, err);
}

TEST(inner_loops_run_each_job_once_on_the_threads_of_the_outermost) {
    static trial trials[THREADS];
    for (int threads = 1; threads <= THREADS; threads++) {
        trial *t = &trials[threads - 1];
        assert_true(parallel_for(threads, OUTER, run_row, t, &(error_message){0}));
        for (int i = 0; i < OUTER * INNER; i++) assert_int_equal(t->runs[i / INNER][i % INNER], 1);
        assert_in_range(t->threads, 1, threads);
    }
}

/* Ends only once all threads are in it at the same time. */
static bool meet(void *user, size_t index, error_message *err) {
    (void)index, (void)err;
    trial *t = user;
    t->arrived++;
    while (t->arrived < THREADS) sched_yield();
    return true;
}

static bool share_meeting(void *user, size_t index, error_message *err) {
    (void)index;
    return parallel_subtasks(THREADS, meet, user, err);
}

static bool defer_meeting(void *user, size_t index, error_message *err) {
    bool ok = true;
    for (int i = 1; i < THREADS; i++) ok &= parallel_defer(meet, user, err);
    return meet(user, index, err) && parallel_wait_deferred(err) && ok;
}

TEST(idle_threads_take_shared_and_deferred_jobs) {
    assert_true(parallel_for(THREADS, 1, share_meeting, &(trial){0}, &(error_message){0}));
    assert_true(parallel_for(THREADS, 1, defer_meeting, &(trial){0}, &(error_message){0}));
}

static bool fail_seventh(void *user, size_t index, error_message *err) {
    (void)user;
    return index != 7 || refuse(err);
}

static bool share_failure(void *user, size_t index, error_message *err) {
    return index != 3 || parallel_subtasks(INNER, fail_seventh, user, err);
}

TEST(a_failure_reaches_the_outermost_caller) {
    for (int threads = 1; threads <= THREADS; threads++) {
        error_message err = {0};
        assert_false(parallel_for(threads, OUTER, share_failure, NULL, &err));
        assert_string_equal(err.text, "refused");
    }
}

static bool end_waiting(void *user, size_t index, error_message *err) {
    (void)index;
    trial *t = user;
    t->waiting--;
    return t->arrived++ != 1 || refuse(err);
}

static bool defer_many(void *user, size_t index, error_message *err) {
    (void)index;
    trial *t = user;
    bool ok = true;
    for (int i = 0; i < OUTER * INNER; i++) {
        int waiting = ++t->waiting;
        t->max_waiting = MAX_OF(t->max_waiting, waiting);
        ok &= parallel_defer(end_waiting, t, err);
    }
    return parallel_wait_deferred(err) && ok;
}

TEST(few_deferred_jobs_wait_and_all_run_although_one_fails) {
    for (int threads = 1; threads <= THREADS; threads++) {
        trial t = {0};
        error_message err = {0};
        assert_false(parallel_for(threads, 1, defer_many, &t, &err));
        assert_string_equal(err.text, "refused");
        assert_int_equal(t.arrived, OUTER * INNER);
        assert_in_range(t.max_waiting, 1, 5 * threads);
    }
}

static void *count_cores(void *user) {
    trial *t = user;
    while (!t->arrived) sched_yield();
    t->threads = parallel_cores();
    return NULL;
}

TEST(a_started_thread_is_not_bound_to_its_first_core) {
    trial t = {0};
    pthread_t thread;
    assert_true(parallel_start(&thread, count_cores, &t));
    t.arrived = 1;
    pthread_join(thread, NULL);
    assert_int_equal(t.threads, parallel_cores());
}

RUN_TESTS(CASE(a_started_thread_is_not_bound_to_its_first_core),
          CASE(inner_loops_run_each_job_once_on_the_threads_of_the_outermost),
          CASE(idle_threads_take_shared_and_deferred_jobs), CASE(a_failure_reaches_the_outermost_caller),
          CASE(few_deferred_jobs_wait_and_all_run_although_one_fails))
