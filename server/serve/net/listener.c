#include "server/serve/net/listener.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <unistd.h>

enum { PAUSE_MS = 100, ACCEPTS_AT_ONCE = 64 };

static ip_address ip_of(const struct sockaddr_in6 *name) {
    ip_address a = {{[10] = 0xff, [11] = 0xff}};
    if (name->sin6_family == AF_INET6)
        memcpy(a.bytes, &name->sin6_addr, sizeof a.bytes);
    else
        memcpy(a.bytes + 12, (const char *)name + offsetof(struct sockaddr_in, sin_addr), 4);
    return a;
}

static void on_readable(uv_poll_t *poll, int status, int events);

static void resume(uv_timer_t *timer) {
    listener *l = timer->data;
    uv_poll_start(&l->poll, UV_READABLE, on_readable);
}

static void on_readable(uv_poll_t *poll, int status, int events) {
    (void)status, (void)events;
    listener *l = poll->data;
    for (int i = 0; i < ACCEPTS_AT_ONCE; i++) {
        struct sockaddr_in6 name = {0};
        int peer = accept4(l->socket, (struct sockaddr *)&name, &(socklen_t){sizeof name},
                           SOCK_NONBLOCK | SOCK_CLOEXEC);
        /* With no descriptor to spare, the socket stays readable and the loop would spin. */
        if (peer < 0 && (errno == EMFILE || errno == ENFILE)) {
            uv_poll_stop(poll);
            uv_timer_start(&l->pause, resume, PAUSE_MS, 0);
        }
        if (peer < 0) return;
        setsockopt(peer, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
        l->on_accept(l->user, peer, ip_of(&name));
    }
}

static int listen_on(const struct addrinfo *where) {
    int made = socket(where->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (made < 0) return -1;
    setsockopt(made, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    if (bind(made, where->ai_addr, where->ai_addrlen) == 0 && listen(made, SOMAXCONN) == 0) return made;
    int cause = errno;
    close(made);
    errno = cause;
    return -1;
}

static void note_name(listener *l) {
    /* The port is at the same place for IPv4. */
    struct sockaddr_in6 name = {0};
    getsockname(l->socket, (struct sockaddr *)&name, &(socklen_t){sizeof name});
    l->port = ntohs(name.sin6_port);
    l->is_loopback = ip_is_loopback(ip_of(&name));
}

bool listener_open(listener *l, uv_loop_t *loop, const address *where, error_message *err) {
    char port[16];
    snprintf(port, sizeof port, "%d", where->port);
    struct addrinfo *found;
    int result = getaddrinfo(where->host, port, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &found);
    if (result) return fail(err, "cannot listen on %s:%s: %s", where->host, port, gai_strerror(result));
    /* Where a name has both, IPv4 is the one that every client tries. */
    const struct addrinfo *chosen = found;
    while (chosen->ai_family != AF_INET && chosen->ai_next) chosen = chosen->ai_next;
    l->socket = listen_on(chosen);
    if (l->socket < 0) fail(err, "cannot listen on %s:%s: %s", where->host, port, strerror(errno));
    freeaddrinfo(found);
    if (l->socket < 0) return false;
    note_name(l);
    uv_poll_init_socket(loop, &l->poll, l->socket);
    uv_timer_init(loop, &l->pause);
    l->poll.data = l->pause.data = l;
    resume(&l->pause);
    return true;
}

void listener_close(listener *l) {
    uv_close((uv_handle_t *)&l->poll, NULL);
    uv_close((uv_handle_t *)&l->pause, NULL);
    close(l->socket);
}
