/* Opens the listening socket, and accepts connections when libuv reports that it is readable. */
#include "server/serve/net/listener.h"

#include <errno.h>
#include <netdb.h>
#include <netinet/tcp.h>
#include <stdio.h>
#include <unistd.h>

enum {
    RETRY_MS = 100,           /* the pause after the process has run out of file descriptors */
    MAX_ACCEPTS_AT_ONCE = 64, /* then timers and signals get their turn */
};

/* A sockaddr_in6 is large enough for both families, so `name` may really hold a sockaddr_in. */
static ip_address ip_of(const struct sockaddr_in6 *name) {
    ip_address ip = {.bytes = {[10] = 0xff, [11] = 0xff}}; /* the prefix of a mapped IPv4 address */
    if (name->sin6_family == AF_INET6)
        memcpy(ip.bytes, &name->sin6_addr, sizeof ip.bytes);
    else
        memcpy(ip.bytes + IP_V4_OFFSET, (const char *)name + offsetof(struct sockaddr_in, sin_addr),
               sizeof(struct in_addr));
    return ip;
}

static void on_readable(uv_poll_t *poll, int status, int events);

static void start_polling(uv_timer_t *timer) {
    tcp_listener *listener = timer->data;
    uv_poll_start(&listener->poll, UV_READABLE, on_readable);
}

static void on_readable(uv_poll_t *poll, int status, int events) {
    (void)status;
    (void)events;
    tcp_listener *listener = poll->data;
    for (int i = 0; i < MAX_ACCEPTS_AT_ONCE; i++) {
        struct sockaddr_in6 name = {0};
        int accepted = accept4(listener->socket, (struct sockaddr *)&name, &(socklen_t){sizeof name},
                               SOCK_NONBLOCK | SOCK_CLOEXEC);
        if (accepted < 0) {
            /* With no descriptor to spare, the socket stays readable and the loop would spin. */
            if (errno == EMFILE || errno == ENFILE) {
                uv_poll_stop(poll);
                uv_timer_start(&listener->retry_timer, start_polling, RETRY_MS, 0);
            }
            return;
        }
        setsockopt(accepted, IPPROTO_TCP, TCP_NODELAY, &(int){1}, sizeof(int));
        listener->on_accept(listener->user, accepted, ip_of(&name));
    }
}

/* Returns a listening socket, or -1 with errno set. */
static int listen_on(const struct addrinfo *where) {
    int fd = socket(where->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
    if (fd < 0) return -1;
    setsockopt(fd, SOL_SOCKET, SO_REUSEADDR, &(int){1}, sizeof(int));
    if (bind(fd, where->ai_addr, where->ai_addrlen) == 0 && listen(fd, SOMAXCONN) == 0) return fd;
    int cause = errno;
    close(fd);
    errno = cause;
    return -1;
}

static void read_bound_address(tcp_listener *listener) {
    struct sockaddr_in6 name = {0};
    getsockname(listener->socket, (struct sockaddr *)&name, &(socklen_t){sizeof name});
    listener->port = ntohs(name.sin6_port); /* sockaddr_in has its port at the same offset */
    listener->is_loopback = ip_is_loopback(ip_of(&name));
}

bool listener_open(tcp_listener *listener, uv_loop_t *loop, const address *where, error_message *err) {
    char port[16];
    snprintf(port, sizeof port, "%d", where->port);
    struct addrinfo *found;
    int result = getaddrinfo(where->host, port, &(struct addrinfo){.ai_socktype = SOCK_STREAM}, &found);
    if (result) return fail(err, "cannot listen on %s:%s: %s", where->host, port, gai_strerror(result));

    /* If a host name has addresses of both families, we take IPv4, which every client tries. */
    const struct addrinfo *chosen = found;
    while (chosen->ai_family != AF_INET && chosen->ai_next) chosen = chosen->ai_next;
    listener->socket = listen_on(chosen);
    if (listener->socket < 0) fail(err, "cannot listen on %s:%s: %s", where->host, port, strerror(errno));
    freeaddrinfo(found);
    if (listener->socket < 0) return false;

    read_bound_address(listener);
    uv_poll_init_socket(loop, &listener->poll, listener->socket);
    uv_timer_init(loop, &listener->retry_timer);
    listener->poll.data = listener;
    listener->retry_timer.data = listener;
    start_polling(&listener->retry_timer);
    return true;
}

void listener_close(tcp_listener *listener) {
    uv_close((uv_handle_t *)&listener->poll, NULL);
    uv_close((uv_handle_t *)&listener->retry_timer, NULL);
    close(listener->socket);
}
