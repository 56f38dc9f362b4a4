/* ws_client.c: the WebSocket handshake, the limit on the rate of sending, and reconnection. Retries use
 * exponential backoff with jitter, so that the viewers of a restarted server do not all return at once. */
#include "client/net/ws_client.h"

#include "common/clock.h"

#include <assert.h>
#include <openssl/evp.h>
#include <openssl/rand.h>

/* The client sends at most one message in each MESSAGE_MS, which is half the rate that a server allows by
 * default. After a quiet spell it may send a burst of BURST_MS / MESSAGE_MS messages. */
#define MESSAGE_MS 1.0
#define BURST_MS 1000.0
/* The pause before a retry doubles with each failure, between these limits. Jitter then shortens it by up to
 * half. */
#define FIRST_PAUSE_MS 250.0
#define MAX_PAUSE_MS 10e3
/* How long connecting and the handshake may take together. */
#define HANDSHAKE_TIMEOUT_MS 20e3

/* For ws_client_reconnect_blocking: how many times it retries, and how long each call sleeps. */
enum { MAX_RETRIES = 4, RECONNECT_POLL_MS = 10 };

enum {
    HTTP_UNAUTHORISED = 401,
    HTTP_FORBIDDEN = 403,
    HTTP_TOO_MANY_REQUESTS = 429,
    HTTP_BAD_GATEWAY = 502,
    HTTP_GATEWAY_TIMEOUT = 504,
};

static void notify(ws_client *client) {
    client->activity++;
    if (client->on_event) client->on_event(client->user);
}

void ws_client_fail(ws_client *client, const char *cause) {
    if (client->state == WS_CLIENT_DOWN) return;
    fail(&client->err, "%s %s:%d: %s",
         client->state == WS_CLIENT_OPEN ? "lost the stream from" : "cannot connect to",
         client->url.address.host, client->url.address.port, cause);
    /* Only a socket that stayed open longer than MAX_PAUSE_MS resets the backoff. Otherwise a server that
     * accepts and then fails at once would be retried rapidly. */
    if (client->state == WS_CLIENT_OPEN && clock_ms() - client->opened_ms > MAX_PAUSE_MS)
        client->failures = 0;
    double pause_ms = fmin(FIRST_PAUSE_MS * exp2(client->failures++), MAX_PAUSE_MS);
    client->retry_ms = clock_ms() + pause_ms * rng_between(&client->rng, 0.5, 1);
    client->state = WS_CLIENT_DOWN;
    tcp_socket_close(client->socket);
    client->socket = NULL;
    notify(client);
}

/* Says why a handshake with this HTTP status failed. */
static const char *describe_status(const ws_client *client, unsigned status) {
    if (status == HTTP_UNAUTHORISED)
        return client->token ? "the server does not accept the access token"
                             : "this city needs an access token; give --token-file";
    if (status == HTTP_FORBIDDEN) return "the server refuses this viewer";
    if (status == HTTP_TOO_MANY_REQUESTS) return "this address has too many connections to the server";
    if (status >= HTTP_BAD_GATEWAY && status <= HTTP_GATEWAY_TIMEOUT)
        return "the server is full, or is not there behind its proxy";
    return "what answers there is not a Veduta server";
}

/* Sends the opening handshake of RFC 6455, whose key is 16 random bytes in base64. */
static void on_open(void *user) {
    ws_client *client = user;
    uint8_t nonce[16];
    uint8_t key[32]; /* room for 24 characters and a zero */
    RAND_bytes(nonce, sizeof nonce);
    EVP_EncodeBlock(key, nonce, sizeof nonce);
    char *authority = url_authority(&client->url);
    char *text =
        format_text("GET %s HTTP/1.1\r\nHost: %s\r\nConnection: Upgrade\r\nUpgrade: "
                    "websocket\r\nSec-WebSocket-Version: 13\r\n"
                    "Sec-WebSocket-Key: %s\r\nSec-WebSocket-Protocol: " PROTOCOL_NAME "%s%s\r\n\r\n",
                    client->url.path, authority, key, client->token ? "\r\nAuthorization: Bearer " : "",
                    client->token ? client->token : "");
    tcp_socket_write(client->socket, text, strlen(text));
    client->activity++;
    free(text);
    free(authority);
}

static void send_frame(ws_client *client, int opcode, const byte_array *payload) {
    assert(client->state == WS_CLIENT_OPEN);
    client->frame.count = 0;
    ws_write_frame(opcode, payload->items, payload->count, (uint32_t)rng_next(&client->rng), &client->frame);
    tcp_socket_write(client->socket, client->frame.items, client->frame.count);
}

static void handle_event(ws_client *client, ws_event event) {
    const ws_reader *reader = &client->reader;
    if (event == WS_EVENT_OPENED && reader->status == WS_STATUS_UPGRADED) {
        client->state = WS_CLIENT_OPEN;
        client->opened_ms = clock_ms();
    } else if (client->state == WS_CLIENT_OPENING) {
        client->is_refused = reader->status == HTTP_UNAUTHORISED || reader->status == HTTP_FORBIDDEN;
        ws_client_fail(client, describe_status(client, reader->status));
    } else if (event == WS_EVENT_MESSAGE) {
        error_message err;
        client->has_stream_error = !connection_receive(client->connection, reader->message.items,
                                                       reader->message.count, clock_ms(), &err);
        if (client->has_stream_error) ws_client_fail(client, err.text);
    } else if (event == WS_EVENT_PING) {
        /* A server that pings and does not read must not make the write queue grow. */
        if (!tcp_socket_is_full(client->socket)) send_frame(client, OPCODE_PONG, &reader->control);
    } else if (event == WS_EVENT_CLOSE) {
        ws_client_fail(client, "the server closed it");
    } else {
        ws_client_fail(client, "a message is too large, or is not valid");
    }
}

static void on_bytes(void *user, const uint8_t *bytes, size_t size) {
    ws_client *client = user;
    client->activity++;
    bool had_event = false;
    while (client->state != WS_CLIENT_DOWN) {
        ws_event event = ws_reader_read(&client->reader, &bytes, &size, MESSAGE_MAX_DOWN);
        if (event == WS_EVENT_NONE) break;
        handle_event(client, event);
        had_event = true;
    }
    if (had_event && client->state == WS_CLIENT_OPEN) notify(client);
    ws_client_flush(client);
}

static void on_end(void *user, const char *cause, bool is_untrusted) {
    ws_client *client = user;
    client->is_refused = is_untrusted;
    if (!cause) cause = client->state == WS_CLIENT_OPEN ? "the server closed it" : "no server answers there";
    ws_client_fail(client, cause);
}

void ws_client_open(ws_client *client, net_context *network, const stream_url *url) {
    client->url = *url;
    client->network = network;
    client->state = WS_CLIENT_OPENING;
    client->retry_ms = clock_ms();
    RAND_bytes((uint8_t *)&client->rng, sizeof client->rng);
    ws_reader_free(&client->reader);
    error_message err;
    const tcp_socket_callbacks callbacks = {
        .on_open = on_open, .on_bytes = on_bytes, .on_end = on_end, .user = client};
    client->socket = tcp_socket_open(network, url, callbacks, &err);
    if (!client->socket) ws_client_fail(client, err.text);
}

void ws_client_flush(ws_client *client) {
    while (client->state == WS_CLIENT_OPEN && client->send_clock_ms < clock_ms() + BURST_MS &&
           connection_has_output(client->connection) && !tcp_socket_is_full(client->socket)) {
        client->send_clock_ms = fmax(client->send_clock_ms, clock_ms()) + MESSAGE_MS;
        client->message.count = 0;
        connection_send(client->connection, clock_ms(), &client->message);
        send_frame(client, OPCODE_BINARY, &client->message);
    }
}

void ws_client_retry(ws_client *client) {
    if (client->state == WS_CLIENT_OPENING && clock_ms() - client->retry_ms > HANDSHAKE_TIMEOUT_MS)
        ws_client_fail(client, "the server does not answer in time");
    if (client->state != WS_CLIENT_DOWN || client->is_refused || clock_ms() < client->retry_ms) return;
    connection_restart(client->connection);
    stream_url url = client->url; /* a copy, since opening overwrites the field */
    ws_client_open(client, client->network, &url);
}

bool ws_client_reconnect_blocking(ws_client *client) {
    if (client->is_refused || client->has_stream_error || client->failures > MAX_RETRIES) return false;
    uv_sleep(RECONNECT_POLL_MS);
    ws_client_retry(client);
    return true;
}

void ws_client_close(ws_client *client) {
    tcp_socket_close(client->socket);
    ws_reader_free(&client->reader);
    array_free(&client->message);
    array_free(&client->frame);
}
