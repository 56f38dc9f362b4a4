/* The main thread: it accepts connections, follows signals, and opens new city files. */
#include "server/serve/net/server.h"

#include "common/random.h"
#include "server/serve/net/listener.h"
#include "server/serve/net/log.h"
#include "server/serve/net/metrics.h"
#include "server/serve/net/worker.h"

#include <sys/stat.h>
#include <unistd.h>

enum { WATCH_MS = 250, USUAL_MAX_EACH = 256 };

static const int followed[] = {SIGINT, SIGTERM, SIGHUP};

typedef struct server {
    server_context site;
    uv_loop_t loop;
    listener listener;
    uv_signal_t signals[COUNT_OF(followed)];
    uv_timer_t watch;
    worker *workers;
    long started;
    uint64_t stamp, latest_stamp; /* of the file: as it was opened, and as it was last seen */
    bool is_opening, was_asked, is_ending;
    uv_work_t opening;
    city_snapshot *opened;
    error_message err;
} server;

static uint64_t stamp_of(const char *path) {
    struct stat s = {0};
    stat(path, &s);
    return hash_add(hash_add(hash_add(s.st_ino, (uint64_t)s.st_size), (uint64_t)s.st_mtim.tv_sec),
                    (uint64_t)s.st_mtim.tv_nsec);
}

static void on_accept(void *user, int socket, ip_address from) {
    server *s = user;
    accepted_socket a = {socket, from, limits_admit(&s->site.limits, from)};
    if (a.admission == DROPPED) {
        metric_add(METRIC_REFUSALS, 1);
        close(socket);
        return;
    }
    worker *idlest = s->workers;
    for (worker *w = s->workers; w < s->workers + s->started; w++)
        if (w->load < idlest->load) idlest = w;
    worker_add_socket(idlest, a);
}

static void open_off_loop(uv_work_t *work) {
    server *s = work->data;
    s->opened = snapshot_open(s->site.desc, true, &s->err);
}

static void after_opening(uv_work_t *work, int status) {
    (void)status;
    server *s = work->data;
    s->is_opening = false;
    for (long i = 0; s->opened && !s->is_ending && i < s->started; i++)
        worker_post(&s->workers[i], s->opened, false, false);
    metric_add(s->opened ? METRIC_PUBLISHED : METRIC_NOT_PUBLISHED, 1);
    if (s->opened)
        log_event(LOG_INFO, "published", NULL, s->site.desc->path);
    else
        log_event(LOG_ERROR, "not_published", NULL, s->err.text);
    snapshot_release(s->opened);
}

/* A file that is still being written is left alone. */
static void on_watch(uv_timer_t *timer) {
    server *s = timer->data;
    uint64_t seen = s->latest_stamp;
    s->latest_stamp = stamp_of(s->site.desc->path);
    if (s->is_opening || !(s->was_asked || (seen == s->latest_stamp && seen != s->stamp))) return;
    s->stamp = s->latest_stamp;
    s->is_opening = true;
    s->was_asked = false;
    uv_queue_work(&s->loop, &s->opening, open_off_loop, after_opening);
}

static void read_tokens_again(server *s) {
    error_message err;
    if (!access_load(&s->site.access, s->site.desc->token_file, &err))
        log_event(LOG_ERROR, "tokens_kept", NULL, err.text);
    for (long i = 0; i < s->started; i++) worker_post(&s->workers[i], NULL, true, false);
}

static void on_signal(uv_signal_t *handle, int number) {
    server *s = handle->data;
    if (number != SIGHUP) {
        uv_stop(&s->loop);
        return;
    }
    if (s->site.desc->token_file) read_tokens_again(s);
    s->was_asked = true;
    on_watch(&s->watch);
}

static void serve(server *s) {
    const server_desc *desc = s->site.desc;
    for (size_t i = 0; i < COUNT_OF(followed); i++) {
        uv_signal_init(&s->loop, &s->signals[i]);
        s->signals[i].data = s;
        uv_signal_start(&s->signals[i], on_signal, followed[i]);
    }
    uv_timer_init(&s->loop, &s->watch);
    s->watch.data = s->opening.data = s;
    uv_timer_start(&s->watch, on_watch, WATCH_MS, WATCH_MS);
    if (!s->listener.is_loopback && !desc->token_file)
        log_event(LOG_WARNING, "open_to_all", NULL,
                  "listening beyond loopback with no token: whoever reaches this port gets the whole city; "
                  "see --token-file");
    if (!s->listener.is_loopback && desc->token_file && !desc->certificate && !desc->proxies)
        log_event(LOG_WARNING, "no_tls", NULL, "tokens will cross the network unencrypted; see --tls-cert");
    desc->ready(desc, s->listener.port);
    uv_run(&s->loop, UV_RUN_DEFAULT);
    log_event(LOG_DEBUG, "draining", NULL, NULL);
    for (size_t i = 0; i < COUNT_OF(followed); i++) uv_close((uv_handle_t *)&s->signals[i], NULL);
    uv_close((uv_handle_t *)&s->watch, NULL);
}

static bool start(server *s, error_message *err) {
    const server_desc *desc = s->site.desc;
    if ((desc->token_file && !access_load(&s->site.access, desc->token_file, err)) ||
        (desc->proxies && !limits_trust_proxies(&s->site.limits, desc->proxies, err)))
        return false;
    s->stamp = s->latest_stamp = stamp_of(desc->path);
    city_snapshot *first = snapshot_open(desc, false, err);
    while (first && s->started < desc->workers && worker_start(&s->workers[s->started], &s->site, first, err))
        s->started++;
    snapshot_release(first);
    return s->started == desc->workers && listener_open(&s->listener, &s->loop, &desc->address, err);
}

bool server_run(const server_desc *desc, error_message *err) {
    server s = {
        .site = {desc,
                 {.lock = PTHREAD_MUTEX_INITIALIZER,
                  .origins = desc->origins,
                  .signed_url_seconds = desc->signed_url_seconds},
                 {.lock = PTHREAD_MUTEX_INITIALIZER,
                  .max_total = (size_t)desc->max_connections,
                  .max_per_address = desc->max_per_address ? (size_t)desc->max_per_address : USUAL_MAX_EACH,
                  .exempts_loopback = !desc->max_per_address}},
        .listener = {.on_accept = on_accept, .user = &s}};
    int result = uv_loop_init(&s.loop);
    if (result) return fail(err, "cannot start an event loop: %s", uv_strerror(result));
    s.workers = allocate((size_t)desc->workers, sizeof *s.workers);
    bool ok = start(&s, err);
    if (ok) serve(&s);
    if (ok) listener_close(&s.listener);
    s.is_ending = true;
    for (long i = 0; i < s.started; i++) worker_post(&s.workers[i], NULL, false, true);
    uv_run(&s.loop, UV_RUN_DEFAULT);
    for (long i = 0; i < s.started; i++) worker_join(&s.workers[i]);
    uv_loop_close(&s.loop);
    access_free(&s.site.access);
    limits_free(&s.site.limits);
    free(s.workers);
    return ok;
}
