/* A worker's first-in, first-out queue of connections with a query, and the thread-pool job that runs one. */
#include "server/serve/net/query_queue.h"

#include "server/serve/net/metrics.h"

#include <assert.h>

typedef struct query_job {
    uv_work_t work;
    server_worker *worker;
    peer_connection *peer;   /* NULL once the query has been cancelled */
    city_snapshot *snapshot; /* the open city file; retained, since the worker may switch to another */
    query *query;
    query_result result;
} query_job;

static void start_next_query(server_worker *worker);

static void run_on_thread_pool(uv_work_t *work) {
    query_job *job = work->data;
    feature_index_query(job->snapshot->index, job->query, &job->result);
}

static void after_query(uv_work_t *work, int status) {
    (void)status;
    query_job *job = work->data;
    assert(job->worker->running_query == job);
    peer_connection *peer = job->peer;
    if (peer) {
        /* Only a WebSocket has a session. Any other query came in an HTTP request. */
        if (peer->session)
            session_add_result(peer->session, &job->result);
        else
            route_query_result(peer->response, &job->result);
        lws_callback_on_writable(peer->socket);
    }

    job->worker->running_query = NULL;
    start_next_query(job->worker);

    query_result_free(&job->result);
    snapshot_release(job->snapshot);
    free(job->query);
    free(job);
}

static void start_next_query(server_worker *worker) {
    peer_connection *peer = TAILQ_FIRST(&worker->query_queue);
    if (worker->running_query || !peer) return;
    assert(peer->queued_query);
    TAILQ_REMOVE(&worker->query_queue, peer, in_query_queue);

    query_job *job = allocate(1, sizeof *job);
    *job = (query_job){.work.data = job,
                       .worker = worker,
                       .peer = peer,
                       .snapshot = snapshot_retain(worker->snapshot),
                       .query = peer->queued_query};
    worker->running_query = job;
    peer->queued_query = NULL;
    metrics_add(METRIC_QUERIES, 1);
    uv_queue_work(&worker->events.loop, &job->work, run_on_thread_pool, after_query);
}

void query_queue_push(peer_connection *peer, query *pending) {
    assert(!query_queue_has_peer(peer));
    peer->queued_query = pending;
    TAILQ_INSERT_TAIL(&peer->worker->query_queue, peer, in_query_queue);
    start_next_query(peer->worker);
}

static bool has_running_query(const peer_connection *peer) {
    return peer->worker->running_query && peer->worker->running_query->peer == peer;
}

bool query_queue_has_peer(const peer_connection *peer) {
    return peer->queued_query || has_running_query(peer);
}

void query_queue_remove(peer_connection *peer) {
    if (peer->queued_query) TAILQ_REMOVE(&peer->worker->query_queue, peer, in_query_queue);
    free(peer->queued_query);
    peer->queued_query = NULL;
    if (has_running_query(peer)) peer->worker->running_query->peer = NULL;
}
