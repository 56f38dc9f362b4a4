/* ws_client.h: carries a connection over a WebSocket, and opens another when that is lost. */
#pragma once
#include "client/net/tcp_socket.h"
#include "client/net/ws_framing.h"
#include "client/stream/connection.h"
#include "common/random.h"

typedef enum ws_client_state { WS_CLIENT_OPENING, WS_CLIENT_OPEN, WS_CLIENT_DOWN } ws_client_state;

/* Set the first four and zero the rest. Stays where it is. */
typedef struct ws_client {
    connection *connection;
    void (*on_event)(void *user); /* after messages, and each change of state; may be NULL */
    void *user;
    const char *token; /* or NULL */

    ws_client_state state;
    error_message err; /* why it is down */
    bool is_refused;   /* for a reason that trying again will not mend */
    bool was_told;     /* it ended with an error in the stream */
    stream_url url;
    net_context *network;
    tcp_socket *socket;
    ws_reader frames;
    byte_array message, outgoing;
    rng rng;
    uint64_t activity; /* rises whenever bytes move */
    double sent_ms;    /* runs ahead of the clock while it sends fast */
    int failures;      /* in a row */
    double opened_ms, retry_ms;
} ws_client;

void ws_client_open(ws_client *client, net_context *n, const stream_url *url);
/* Call after anything that may have given the connection something to say. */
void ws_client_flush(ws_client *client);
/* Closes it, with this as the cause. */
void ws_client_fail(ws_client *client, const char *cause);
/* Call now and then. Opens a link that is down again, after a pause that grows and differs between viewers.
 */
void ws_client_retry(ws_client *client);
/* Of a link that is down: waits, and opens it again. False if the server said why it ended, or after four
 * tries. */
bool ws_client_reconnect_blocking(ws_client *client);
void ws_client_close(ws_client *client);
