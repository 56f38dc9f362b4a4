/* ws_client.h: a WebSocket client that carries the messages of a connection (client/stream/connection.h) to
 * and from a server, and reconnects when the socket is lost. The desktop viewer and the load test use it; a
 * browser has its own. It runs on the event loop of a net_context. */
#pragma once
#include "client/net/tcp_socket.h"
#include "client/net/ws_framing.h"
#include "client/stream/connection.h"
#include "common/random.h"

typedef enum ws_client_state { WS_CLIENT_OPENING, WS_CLIENT_OPEN, WS_CLIENT_DOWN } ws_client_state;

/* To make a client, set the first four fields and zero the rest. It must not be moved once it is opened. */
typedef struct ws_client {
    connection *connection;       /* borrowed */
    void (*on_event)(void *user); /* called when messages arrive, and on opening or going down; may be NULL */
    void *user;
    const char *token; /* the access token, or NULL */

    ws_client_state state;
    error_message err;     /* why the client is down */
    bool is_refused;       /* access was denied or the certificate rejected, so retrying is of no use */
    bool has_stream_error; /* the server sent an error, or a message that is not valid */
    stream_url url;
    net_context *network;
    tcp_socket *socket; /* NULL while the client is down */
    ws_reader reader;
    byte_array message; /* scratch space for an outgoing message */
    byte_array frame;   /* scratch space for the frame that carries it */
    rng rng;            /* for frame masks, and for the jitter of retries */
    uint64_t activity;  /* a counter that rises when bytes arrive or the socket connects or fails */
    /* For the rate limit: each message advances this time, and sending waits while it is far ahead of now. */
    double send_clock_ms;
    int failures;     /* in a row */
    double opened_ms; /* when the last handshake succeeded */
    /* While the client is down, this is when to try again. In the other states it is when the last attempt
     * began, from which the handshake is timed. */
    double retry_ms;
} ws_client;

/* Starts to connect. A failure shows in `state` and `err`. */
void ws_client_open(ws_client *client, net_context *network, const stream_url *url);
/* Sends the connection's output, as far as the rate limit and the socket allow. Call it after anything that
 * may have made output. */
void ws_client_flush(ws_client *client);
/* Closes the socket, records the cause in `err`, and schedules a retry. */
void ws_client_fail(ws_client *client, const char *cause);
/* Reconnects a client that is down once its pause is over, and times out a slow handshake. Call it often. */
void ws_client_retry(ws_client *client);
/* One step of a loop that waits for a client that is down: sleeps briefly, and calls ws_client_retry. Returns
 * false if it is time to give up, after a refusal, an error in the stream or four failed retries. */
bool ws_client_reconnect_blocking(ws_client *client);
/* Closes the socket and frees the buffers, but not the connection. */
void ws_client_close(ws_client *client);
