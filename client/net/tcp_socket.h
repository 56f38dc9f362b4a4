/* tcp_socket.h: a client's TCP socket on libuv, with or without TLS from OpenSSL. The WebSocket client in
 * ws_client.h runs over it. All calls and callbacks are on the thread that runs the event loop. */
#pragma once
#include "client/net/url.h"
#include "common/array.h"

#include <uv.h>

/* What all the sockets of one thread share. It must not be moved between start and stop. */
typedef struct net_context {
    uv_loop_t loop; /* the caller runs it */
    const char *ca_file;
    struct ssl_ctx_st *tls; /* made for the first TLS socket */
    byte_array input;       /* the buffer that every socket reads into */
    byte_array plaintext;   /* the buffer that every TLS socket decrypts into */
} net_context;

/* Starts the event loop. `ca_file`, which is borrowed, has certificates to trust in place of the system's, or
 * is NULL. */
bool net_context_start(net_context *network, const char *ca_file, error_message *err);
/* Runs the loop until every handle has closed, and frees it. First close all sockets, and call uv_close on
 * any other handles. */
void net_context_stop(net_context *network);

typedef struct tcp_socket tcp_socket;

typedef struct tcp_socket_callbacks {
    /* The socket is connected, and any TLS handshake is done. */
    void (*on_open)(void *user);
    /* Bytes have arrived. They are valid only during the call. */
    void (*on_bytes)(void *user, const uint8_t *bytes, size_t size);
    /* The socket has failed or ended, and must be closed. `cause` is NULL if the connection was refused or
     * simply ended. `is_untrusted` says that the server's certificate was rejected. */
    void (*on_end)(void *user, const char *cause, bool is_untrusted);
    void *user;
} tcp_socket_callbacks;

/* Looks up the URL's host, which blocks, and starts to connect. On failure it returns NULL, and no callback
 * is called. */
tcp_socket *tcp_socket_open(net_context *network, const stream_url *url, tcp_socket_callbacks callbacks,
                            error_message *err);
/* Sends bytes, and queues a copy of those that cannot go at once. */
void tcp_socket_write(tcp_socket *sock, const void *bytes, size_t size);
/* Returns whether written bytes are still queued. */
bool tcp_socket_is_full(const tcp_socket *sock);
/* Stops or resumes reading. */
void tcp_socket_pause(tcp_socket *sock, bool is_paused);
/* Closes the socket, which the loop frees later. No callback follows. Accepts NULL, and may be called from a
 * callback. */
void tcp_socket_close(tcp_socket *sock);
