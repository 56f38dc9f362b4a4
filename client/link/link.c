#include "client/link/link.h"

#include "common/clock.h"

#include <netdb.h>
#include <stdio.h>

static void notify(stream_link *l) {
    l->activity++;
    if (l->on_event) l->on_event(l->user);
}

void link_fail(stream_link *l, const char *cause) {
    if (l->state == LINK_DOWN) return;
    fail(&l->err, "%s %s:%d: %s", l->state == LINK_OPEN ? "lost the stream from" : "cannot connect to",
         l->url.address.host, l->url.address.port, cause);
    l->state = LINK_DOWN;
    if (l->socket) lws_callback_on_writable(l->socket);
    notify(l);
}

/* libwebsockets gives its causes as terse notes. */
static const char *explain(const char *note) {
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
    if (!connection_receive(l->connection, l->incoming.items, l->incoming.count, clock_ms(), &err))
        link_fail(l, err.text);
    l->incoming.count = 0;
    notify(l);
}

static bool on_writable(stream_link *l) {
    if (l->state == LINK_DOWN) return false;
    l->activity++;
    engine_begin_message(&l->outgoing);
    connection_send(l->connection, clock_ms(), &l->outgoing);
    link_flush(l);
    return engine_send_message(l->socket, &l->outgoing);
}

static int callback(struct lws *socket, enum lws_callback_reasons reason, void *user, void *in, size_t size) {
    stream_link *l = user;
    switch (reason) {
    case LWS_CALLBACK_CLIENT_ESTABLISHED:
        if (l->state == LINK_DOWN) return -1;
        l->socket = socket;
        l->state = LINK_OPEN;
        link_flush(l);
        notify(l);
        return 0;
    case LWS_CALLBACK_CLIENT_RECEIVE: on_receive(l, in, size); return 0;
    case LWS_CALLBACK_CLIENT_WRITEABLE: return on_writable(l) ? 0 : -1;
    case LWS_CALLBACK_CLIENT_CONNECTION_ERROR:
    case LWS_CALLBACK_CLIENT_CLOSED:
        l->socket = NULL;
        link_fail(l, l->state == LINK_OPEN ? "the server closed it" : explain(in));
        return 0;
    default: return 0;
    }
}

bool link_engine_start(engine *e, failure *err) {
    static const struct lws_protocols protocols[] = {
        {.name = PROTOCOL_NAME, .callback = callback, .rx_buffer_size = 64 << 10}, {0}};
    return engine_start(e, protocols, false, NULL, err);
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
    if (!lws_client_connect_via_info(&info)) link_fail(l, explain(NULL));
}

void link_flush(stream_link *l) {
    if (l->state == LINK_OPEN && connection_has_output(l->connection)) lws_callback_on_writable(l->socket);
}

void link_free(stream_link *l) {
    array_free(&l->incoming);
    array_free(&l->outgoing);
}
