/* The server's main thread. It starts the workers, accepts connections for them, handles signals, and watches
 * the city file. When the file changes, it is opened and checked on the thread pool, which makes a snapshot.
 * That is then published: the workers are told to serve it instead of the old one. */
#include "server/serve/net/server.h"

#include "common/random.h"
#include "server/serve/net/listener.h"
#include "server/serve/net/log.h"
#include "server/serve/net/metrics.h"
#include "server/serve/net/worker.h"

#include <assert.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    WATCH_INTERVAL_MS = 250, /* between two checks of the city file */
    DEFAULT_MAX_PER_ADDRESS = 256,
};

static const int handled_signals[] = {SIGINT, SIGTERM, SIGHUP};

typedef struct server_state {
    server_context shared;
    uv_loop_t loop;
    tcp_listener listener;
    uv_signal_t signals[COUNT_OF(handled_signals)];
    server_worker *workers;
    long worker_count; /* those that have started */
    bool is_stopping;

    /* Watching the city file. */
    uv_timer_t watch_timer;
    uint64_t opened_fingerprint; /* its file_fingerprint at the last attempt to open it */
    uint64_t latest_fingerprint; /* its file_fingerprint at the last check */
    bool is_reload_requested;    /* by SIGHUP */

    /* The job that opens a new city file, and its outcome. */
    bool is_reloading;
    uv_work_t reload_job;
    city_snapshot *reloaded;
    error_message reload_error;
} server_state;

/* Returns a hash of the file's inode, size and modification time. */
static uint64_t file_fingerprint(const char *path) {
    struct stat info = {0};
    stat(path, &info);
    uint64_t hash = hash_add(info.st_ino, (uint64_t)info.st_size);
    hash = hash_add(hash, (uint64_t)info.st_mtim.tv_sec);
    return hash_add(hash, (uint64_t)info.st_mtim.tv_nsec);
}

static void on_accept(void *user, int socket, ip_address remote) {
    server_state *server = user;
    accepted_socket accepted = {.socket = socket,
                                .remote_address = remote,
                                .admission = limits_admit(&server->shared.limits, remote)};
    if (accepted.admission == DROPPED) {
        metrics_add(METRIC_REFUSALS, 1);
        close(socket);
        return;
    }

    assert(server->worker_count > 0);
    /* The workers' counts are atomic, so this thread may read them. */
    server_worker *least_busy = &server->workers[0];
    for (long i = 0; i < server->worker_count; i++)
        if (server->workers[i].connection_count < least_busy->connection_count)
            least_busy = &server->workers[i];
    worker_add_socket(least_busy, accepted);
}

static void post_to_workers(server_state *server, worker_commands commands) {
    for (long i = 0; i < server->worker_count; i++) worker_post(&server->workers[i], commands);
}

/* The main thread does not use `reloaded` or `reload_error` until after_reload, so they need no lock. */
static void reload_on_thread_pool(uv_work_t *work) {
    server_state *server = work->data;
    const bool verify = true;
    server->reloaded = snapshot_open(server->shared.desc, verify, &server->reload_error);
}

static void after_reload(uv_work_t *work, int status) {
    (void)status;
    server_state *server = work->data;
    assert(server->is_reloading);
    server->is_reloading = false;
    if (!server->reloaded) {
        metrics_add(METRIC_NOT_PUBLISHED, 1);
        log_event(LOG_ERROR, "not_published", NULL, server->reload_error.text);
        return;
    }

    if (!server->is_stopping) post_to_workers(server, (worker_commands){.snapshot = server->reloaded});
    metrics_add(METRIC_PUBLISHED, 1);
    log_event(LOG_INFO, "published", NULL, server->shared.desc->path);
    snapshot_release(server->reloaded);
}

/* A changed file is reloaded only when two checks in a row find it the same. Until then, something may still
 * be writing it. */
static void on_watch_timer(uv_timer_t *timer) {
    server_state *server = timer->data;
    uint64_t previous = server->latest_fingerprint;
    server->latest_fingerprint = file_fingerprint(server->shared.desc->path);
    bool is_new_and_stable = previous == server->latest_fingerprint && previous != server->opened_fingerprint;
    if (server->is_reloading || !(server->is_reload_requested || is_new_and_stable)) return;

    server->opened_fingerprint = server->latest_fingerprint;
    server->is_reloading = true;
    server->is_reload_requested = false;
    uv_queue_work(&server->loop, &server->reload_job, reload_on_thread_pool, after_reload);
}

static void reload_tokens(server_state *server) {
    error_message err;
    if (!access_load(&server->shared.access, server->shared.desc->token_file, &err))
        log_event(LOG_ERROR, "tokens_kept", NULL, err.text);
    post_to_workers(server, (worker_commands){.recheck_tokens = true});
}

static void on_signal(uv_signal_t *handle, int number) {
    server_state *server = handle->data;
    if (number != SIGHUP) {
        uv_stop(&server->loop);
        return;
    }
    if (server->shared.desc->token_file) reload_tokens(server);
    server->is_reload_requested = true;
    on_watch_timer(&server->watch_timer);
}

static void warn_if_exposed(const server_state *server) {
    const server_desc *desc = server->shared.desc;
    if (server->listener.is_loopback) return;
    if (!desc->token_file)
        log_event(LOG_WARNING, "open_to_all", NULL,
                  "listening beyond loopback with no token: whoever reaches this port gets the whole city; "
                  "see --token-file");
    else if (!desc->certificate && !desc->proxies)
        log_event(LOG_WARNING, "no_tls", NULL, "tokens will cross the network unencrypted; see --tls-cert");
}

static void run_until_signalled(server_state *server) {
    for (size_t i = 0; i < COUNT_OF(handled_signals); i++) {
        uv_signal_init(&server->loop, &server->signals[i]);
        server->signals[i].data = server;
        uv_signal_start(&server->signals[i], on_signal, handled_signals[i]);
    }
    uv_timer_init(&server->loop, &server->watch_timer);
    server->watch_timer.data = server;
    server->reload_job.data = server;
    uv_timer_start(&server->watch_timer, on_watch_timer, WATCH_INTERVAL_MS, WATCH_INTERVAL_MS);

    warn_if_exposed(server);
    server->shared.desc->on_ready(server->shared.desc, server->listener.port);
    uv_run(&server->loop, UV_RUN_DEFAULT);

    log_event(LOG_DEBUG, "draining", NULL, NULL);
    for (size_t i = 0; i < COUNT_OF(handled_signals); i++) uv_close((uv_handle_t *)&server->signals[i], NULL);
    uv_close((uv_handle_t *)&server->watch_timer, NULL);
}

/* After a failure, the caller must still stop the workers that have started. */
static bool start_workers_and_listener(server_state *server, error_message *err) {
    const server_desc *desc = server->shared.desc;
    if (desc->token_file && !access_load(&server->shared.access, desc->token_file, err)) return false;
    if (desc->proxies && !limits_trust_proxies(&server->shared.limits, desc->proxies, err)) return false;

    /* The first file is not checked in full, so that the server starts quickly. */
    const bool verify = false;
    server->opened_fingerprint = server->latest_fingerprint = file_fingerprint(desc->path);
    city_snapshot *snapshot = snapshot_open(desc, verify, err);
    if (!snapshot) return false;
    while (server->worker_count < desc->workers &&
           worker_start(&server->workers[server->worker_count], &server->shared, snapshot, err))
        server->worker_count++;
    snapshot_release(snapshot);
    if (server->worker_count < desc->workers) return false;

    return listener_open(&server->listener, &server->loop, &desc->address, err);
}

bool server_run(const server_desc *desc, error_message *err) {
    assert(desc->workers > 0);
    size_t max_per_address = desc->max_per_address ? (size_t)desc->max_per_address : DEFAULT_MAX_PER_ADDRESS;
    server_state server = {.shared = {.desc = desc,
                                      .access = {.lock = PTHREAD_MUTEX_INITIALIZER,
                                                 .origins = desc->origins,
                                                 .signed_url_seconds = desc->signed_url_seconds},
                                      .limits = {.lock = PTHREAD_MUTEX_INITIALIZER,
                                                 .max_total = (size_t)desc->max_connections,
                                                 .max_per_address = max_per_address,
                                                 .exempts_loopback = !desc->max_per_address}},
                           .listener = {.on_accept = on_accept, .user = &server}};
    int result = uv_loop_init(&server.loop);
    if (result) return fail(err, "cannot start an event loop: %s", uv_strerror(result));
    server.workers = allocate((size_t)desc->workers, sizeof *server.workers);

    bool ok = start_workers_and_listener(&server, err);
    if (ok) {
        run_until_signalled(&server);
        listener_close(&server.listener);
    }

    server.is_stopping = true;
    post_to_workers(&server, (worker_commands){.drain = true});
    uv_run(&server.loop, UV_RUN_DEFAULT); /* finishes a reload, and closes the handles */
    for (long i = 0; i < server.worker_count; i++) worker_join(&server.workers[i]);

    uv_loop_close(&server.loop);
    access_free(&server.shared.access);
    limits_free(&server.shared.limits);
    free(server.workers);
    return ok;
}
