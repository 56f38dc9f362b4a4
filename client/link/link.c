#include "client/link/link.h"

#include "common/clock.h"

#include "common/random.h"
#include <netdb.h>
#include <stdio.h>

/* Half of what a server allows by default, after as many as it lets a viewer save up. */
#define MESSAGE_MS 1.0
#define BURST_MS 1000.0
#define FIRST_PAUSE_MS 250.0
#define LONGEST_PAUSE_MS 10e3

enum { MOST_TRIES = 4 };

static void notify(stream_link *l) {
    l->activity++;
    if (l->on_event) l->on_event(l->user);
}

void link_fail(stream_link *l, const char *cause) {
    if (l->state == LINK_DOWN) return;
    fail(&l->err, "%s %s:%d: %s", l->state == LINK_OPEN ? "lost the stream from" : "cannot connect to",
         l->url.address.host, l->url.address.port, cause);
    if (l->state == LINK_OPEN && clock_ms() - l->opened_ms > LONGEST_PAUSE_MS) l->failures = 0;
    double pause_ms = fmin(FIRST_PAUSE_MS * exp2(l->failures++), LONGEST_PAUSE_MS);
    l->retry_ms = clock_ms() + pause_ms * rng_between(&(rng){(uint64_t)(clock_ms() * 1e6)}, 0.5, 1);
    l->state = LINK_DOWN;
    if (l->socket) lws_callback_on_writable(l->socket);
    notify(l);
}

/* libwebsockets gives its causes as terse notes. */
static const char *explain(stream_link *l, const char *note) {
    l->is_refused =
        l->status == 401 || l->status == 403 || (note && (strstr(note, "cert") || strstr(note, "SSL err 1")));
    if (l->status == 401)
        return l->token ? "the server does not accept the access token"
                        : "this city needs an access token; give --token-file";
    if (l->status == 403) return "the server refuses this viewer";
    if (l->status == 429) return "this address has too many connections to the server";
    if (l->status >= 502 && l->status <= 504) return "the server is full, or is not there behind its proxy";
    if (l->is_refused)
        return "its certificate is not trusted (see --tls-ca) or is for another name, or it has no TLS";
    if (!note || strstr(note, "conn fail") || strstr(note, "connect") || strstr(note, "read failed") ||
        strstr(note, "closed before"))
        return "no server answers there";
    if (strstr(note, "Timed out")) return "the server does not answer in time";
    if (strstr(note, "HS: ") || strstr(note, "http")) return "what answers there is not a Veduta server";
    return note;
}

static void on_receive(stream_link *l, const void *bytes, size_t size) {
    l->activity++;
    gather_result result = engine_gather(l->socket, bytes, size, MESSAGE_MAX_DOWN, &l->incoming);
    if (result == GATHER_TOO_LARGE) link_fail(l, "a message is too large");
    if (result != GATHER_WHOLE || l->state == LINK_DOWN) return;
    failure err;
    l->was_told = !connection_receive(l->connection, l->incoming.items, l->incoming.count, clock_ms(), &err);
    if (l->was_told) link_fail(l, err.text);
    l->incoming.count = 0;
    notify(l);
}

static bool on_writable(stream_link *l) {
    if (l->state == LINK_DOWN) return false;
    l->activity++;
    l->sent_ms = fmax(l->sent_ms, clock_ms()) + MESSAGE_MS;
    engine_begin_message(&l->outgoing);
    connection_send(l->connection, clock_ms(), &l->outgoing);
    link_flush(l);
    return engine_send_message(l->socket, &l->outgoing);
}

static int add_token(const stream_link *l, struct lws *socket, uint8_t **at, size_t room) {
    char *value = l->token ? format_text("Bearer %s", l->token) : NULL;
    int failed = value && lws_add_http_header_by_token(socket, WSI_TOKEN_HTTP_AUTHORIZATION, (uint8_t *)value,
                                                       (int)strlen(value), at, *at + room);
    free(value);
    return failed ? -1 : 0;
}

static int callback(struct lws *socket, enum lws_callback_reasons reason, void *user, void *in, size_t size) {
    stream_link *l = user;
    switch (reason) {
    case LWS_CALLBACK_CLIENT_APPEND_HANDSHAKE_HEADER: return add_token(l, socket, in, size);
    case LWS_CALLBACK_ESTABLISHED_CLIENT_HTTP: l->status = lws_http_client_http_response(socket); return 0;
    case LWS_CALLBACK_CLIENT_ESTABLISHED:
        if (l->state == LINK_DOWN) return -1;
        l->socket = socket;
        l->state = LINK_OPEN;
        l->opened_ms = clock_ms();
        link_flush(l);
        notify(l);
        return 0;
    case LWS_CALLBACK_CLIENT_RECEIVE: on_receive(l, in, size); return 0;
    case LWS_CALLBACK_CLIENT_WRITEABLE: return on_writable(l) ? 0 : -1;
    case LWS_CALLBACK_CLIENT_CONNECTION_ERROR:
    case LWS_CALLBACK_CLIENT_CLOSED:
        l->socket = NULL;
        if (l->state == LINK_OPENING && !l->status) l->status = lws_http_client_http_response(socket);
        link_fail(l, l->state == LINK_OPEN ? "the server closed it" : explain(l, in));
        return 0;
    default: return 0;
    }
}

bool link_engine_start(engine *e, const char *authorities, failure *err) {
    static const struct lws_protocols protocols[] = {
        {.name = PROTOCOL_NAME, .callback = callback, .rx_buffer_size = 64 << 10}, {0}};
    return engine_start(e, &(engine_desc){.protocols = protocols, .authorities = authorities}, err);
}

/* Prefers IPv4, as the server does. */
static int resolve(const char *host, char numeric[NI_MAXHOST]) {
    struct addrinfo *found;
    int result = getaddrinfo(host, NULL, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &found);
    if (result) return result;
    const struct addrinfo *chosen = found;
    while (chosen->ai_family != AF_INET && chosen->ai_next) chosen = chosen->ai_next;
    result = getnameinfo(chosen->ai_addr, chosen->ai_addrlen, numeric, NI_MAXHOST, NULL, 0, NI_NUMERICHOST);
    freeaddrinfo(found);
    return result;
}

void link_open(stream_link *l, engine *e, const stream_url *url) {
    l->url = *url;
    l->engine = e;
    l->state = LINK_OPENING;
    l->status = l->incoming.count = 0;
    char numeric[NI_MAXHOST], host[sizeof url->address.host + 16];
    int result = resolve(url->address.host, numeric);
    if (result) {
        link_fail(l, gai_strerror(result));
        return;
    }
    bool brackets = strchr(url->address.host, ':');
    snprintf(host, sizeof host, "%s%s%s:%d", brackets ? "[" : "", url->address.host, brackets ? "]" : "",
             url->address.port);
    struct lws_client_connect_info info = {.context = e->context,
                                           .vhost = e->vhost,
                                           .address = numeric,
                                           .port = url->address.port,
                                           .ssl_connection = url->secure ? LCCSCF_USE_SSL : 0,
                                           .path = l->url.path,
                                           .host = host,
                                           .protocol = PROTOCOL_NAME,
                                           .alpn = "http/1.1",
                                           .userdata = l};
    info.ssl_connection |= LCCSCF_HTTP_NO_FOLLOW_REDIRECT;
    if (!lws_client_connect_via_info(&info)) link_fail(l, explain(l, NULL));
}

void link_flush(stream_link *l) {
    if (l->state == LINK_OPEN && l->sent_ms < clock_ms() + BURST_MS && connection_has_output(l->connection))
        lws_callback_on_writable(l->socket);
}

void link_retry(stream_link *l) {
    if (l->state != LINK_DOWN || l->socket || l->is_refused || clock_ms() < l->retry_ms) return;
    connection_restart(l->connection);
    link_open(l, l->engine, &(stream_url[]){l->url}[0]);
}

bool link_insist(stream_link *l) {
    if (l->is_refused || l->was_told || l->failures > MOST_TRIES) return false;
    uv_sleep(10);
    link_retry(l);
    return true;
}

void link_free(stream_link *l) {
    array_free(&l->incoming);
    array_free(&l->outgoing);
}
