#include "server/net/asking.h"

#include "server/net/metrics.h"

typedef struct asking {
    uv_work_t work;
    worker *worker;
    peer *peer; /* NULL once it has gone */
    edition *edition;
    query *question;
    answer answer;
} asking;

static void start_next(worker *w);

static void answer_off_loop(uv_work_t *work) {
    asking *a = work->data;
    catalogue_answer(a->edition->catalogue, a->question, &a->answer);
}

static void after_answer(uv_work_t *work, int status) {
    (void)status;
    asking *a = work->data;
    peer *p = a->peer;
    if (p && p->session) session_answer(p->session, &a->answer);
    if (p && !p->session) route_answer(p->response, &a->answer);
    if (p) lws_callback_on_writable(p->socket);
    a->worker->asking = NULL;
    start_next(a->worker);
    answer_free(&a->answer);
    edition_release(a->edition);
    free(a->question);
    free(a);
}

static void start_next(worker *w) {
    peer *p = TAILQ_FIRST(&w->askers);
    if (w->asking || !p) return;
    TAILQ_REMOVE(&w->askers, p, askers);
    asking *a = w->asking = allocate(1, sizeof *a);
    *a = (asking){
        .work.data = a, .worker = w, .peer = p, .edition = edition_hold(w->edition), .question = p->question};
    p->question = NULL;
    metric_add(METRIC_QUERIES, 1);
    uv_queue_work(&w->engine.loop, &a->work, answer_off_loop, after_answer);
}

void asking_add(peer *p, query *q) {
    p->question = q;
    TAILQ_INSERT_TAIL(&p->worker->askers, p, askers);
    start_next(p->worker);
}

bool asking_is_busy(const peer *p) {
    return p->question || (p->worker->asking && p->worker->asking->peer == p);
}

void asking_withdraw(peer *p) {
    if (p->question) TAILQ_REMOVE(&p->worker->askers, p, askers);
    free(p->question);
    p->question = NULL;
    if (asking_is_busy(p)) p->worker->asking->peer = NULL;
}
