/* tcp_socket.h: a client's TCP connection on libuv, with or without TLS. */
#pragma once
#include "client/net/url.h"
#include "common/array.h"

#include <uv.h>

/* What channels share. Stays where it is from start to stop. */
typedef struct net_context {
    uv_loop_t loop;
    const char *ca_file;
    struct ssl_ctx_st *tls; /* once it is needed */
    byte_array input, plain;
} net_context;

/* `authorities` is a file of certificates to trust in place of the system's, or NULL. */
bool net_context_start(net_context *n, const char *authorities, error_message *err);
/* The caller has closed its channels, and has asked to close its own handles. */
void net_context_stop(net_context *n);

typedef struct tcp_socket tcp_socket;

typedef struct tcp_socket_callbacks {
    void (*on_open)(void *user);
    void (*on_bytes)(void *user, const uint8_t *bytes, size_t size);
    /* The cause is NULL for a connection that is refused or ends. Close the channel then. */
    void (*on_end)(void *user, const char *cause, bool is_untrusted);
    void *user;
} tcp_socket_callbacks;

/* NULL, and no call, on failure. */
tcp_socket *tcp_socket_open(net_context *n, const stream_url *url, tcp_socket_callbacks user,
                            error_message *err);
void tcp_socket_write(tcp_socket *c, const void *bytes, size_t size);
/* Whether some of what was written still waits for the socket. */
bool tcp_socket_is_full(const tcp_socket *c);
void tcp_socket_pause(tcp_socket *c, bool pauses);
/* No call follows. Takes NULL too. */
void tcp_socket_close(tcp_socket *c);
