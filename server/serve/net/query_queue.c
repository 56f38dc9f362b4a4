#include "server/serve/net/query_queue.h"

#include "server/serve/net/metrics.h"

typedef struct asking {
    uv_work_t work;
    worker *worker;
    peer *peer; /* NULL once it has gone */
    city_snapshot *edition;
    query *question;
    query_result answer;
} asking;

static void start_next(worker *w);

static void answer_off_loop(uv_work_t *work) {
    asking *a = work->data;
    feature_index_query(a->edition->index, a->question, &a->answer);
}

static void after_answer(uv_work_t *work, int status) {
    (void)status;
    asking *a = work->data;
    peer *p = a->peer;
    if (p && p->session) session_add_result(p->session, &a->answer);
    if (p && !p->session) route_query_result(p->response, &a->answer);
    if (p) lws_callback_on_writable(p->socket);
    a->worker->running_query = NULL;
    start_next(a->worker);
    query_result_free(&a->answer);
    snapshot_release(a->edition);
    free(a->question);
    free(a);
}

static void start_next(worker *w) {
    peer *p = TAILQ_FIRST(&w->query_queue);
    if (w->running_query || !p) return;
    TAILQ_REMOVE(&w->query_queue, p, query_queue);
    asking *a = w->running_query = allocate(1, sizeof *a);
    *a = (asking){.work.data = a,
                  .worker = w,
                  .peer = p,
                  .edition = snapshot_retain(w->snapshot),
                  .question = p->query};
    p->query = NULL;
    metric_add(METRIC_QUERIES, 1);
    uv_queue_work(&w->events.loop, &a->work, answer_off_loop, after_answer);
}

void query_queue_push(peer *p, query *q) {
    p->query = q;
    TAILQ_INSERT_TAIL(&p->worker->query_queue, p, query_queue);
    start_next(p->worker);
}

bool query_queue_has_peer(const peer *p) {
    return p->query || (p->worker->running_query && p->worker->running_query->peer == p);
}

void query_queue_remove(peer *p) {
    if (p->query) TAILQ_REMOVE(&p->worker->query_queue, p, query_queue);
    free(p->query);
    p->query = NULL;
    if (query_queue_has_peer(p)) p->worker->running_query->peer = NULL;
}
