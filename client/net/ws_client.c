#include "client/net/ws_client.h"

#include "common/clock.h"

#include <openssl/evp.h>
#include <openssl/rand.h>

/* Half of what a server allows by default, after as many as it lets a viewer save up. */
#define MESSAGE_MS 1.0
#define BURST_MS 1000.0
#define FIRST_PAUSE_MS 250.0
#define LONGEST_PAUSE_MS 10e3
#define HANDSHAKE_MS 20e3

enum { MAX_TRIES = 4 };

static void notify(ws_client *client) {
    client->activity++;
    if (client->on_event) client->on_event(client->user);
}

void ws_client_fail(ws_client *client, const char *cause) {
    if (client->state == WS_CLIENT_DOWN) return;
    fail(&client->err, "%s %s:%d: %s",
         client->state == WS_CLIENT_OPEN ? "lost the stream from" : "cannot connect to",
         client->url.address.host, client->url.address.port, cause);
    if (client->state == WS_CLIENT_OPEN && clock_ms() - client->opened_ms > LONGEST_PAUSE_MS)
        client->failures = 0;
    double pause_ms = fmin(FIRST_PAUSE_MS * exp2(client->failures++), LONGEST_PAUSE_MS);
    client->retry_ms = clock_ms() + pause_ms * rng_between(&client->rng, 0.5, 1);
    client->state = WS_CLIENT_DOWN;
    tcp_socket_close(client->socket);
    client->socket = NULL;
    notify(client);
}

static const char *explain(const ws_client *client, unsigned status) {
    if (status == 401)
        return client->token ? "the server does not accept the access token"
                             : "this city needs an access token; give --token-file";
    if (status == 403) return "the server refuses this viewer";
    if (status == 429) return "this address has too many connections to the server";
    return status >= 502 && status <= 504 ? "the server is full, or is not there behind its proxy"
                                          : "what answers there is not a Veduta server";
}

static void on_open(void *user) {
    ws_client *client = user;
    uint8_t nonce[16];
    uint8_t key[32];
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
    client->outgoing.count = 0;
    ws_write_frame(opcode, payload->items, payload->count, (uint32_t)rng_next(&client->rng),
                   &client->outgoing);
    tcp_socket_write(client->socket, client->outgoing.items, client->outgoing.count);
}

static void on_frame(ws_client *client, ws_event event) {
    error_message err;
    if (event == WS_EVENT_OPENED && client->frames.status == 101) {
        client->state = WS_CLIENT_OPEN;
        client->opened_ms = clock_ms();
    } else if (client->state == WS_CLIENT_OPENING) {
        client->is_refused = client->frames.status == 401 || client->frames.status == 403;
        ws_client_fail(client, explain(client, client->frames.status));
    } else if (event == WS_EVENT_MESSAGE) {
        client->was_told = !connection_receive(client->connection, client->frames.message.items,
                                               client->frames.message.count, clock_ms(), &err);
        if (client->was_told) ws_client_fail(client, err.text);
    } else if (event != WS_EVENT_PING) {
        ws_client_fail(client, event == WS_EVENT_CLOSE ? "the server closed it"
                                                       : "a message is too large, or is not valid");
    } else if (!tcp_socket_is_full(client->socket)) {
        send_frame(client, OPCODE_PONG, &client->frames.control);
    }
}

static void on_bytes(void *user, const uint8_t *bytes, size_t size) {
    ws_client *client = user;
    bool is_news = false;
    client->activity++;
    for (ws_event event; client->state != WS_CLIENT_DOWN &&
                         (event = ws_reader_read(&client->frames, &bytes, &size, MESSAGE_MAX_DOWN));
         is_news = true)
        on_frame(client, event);
    if (is_news && client->state == WS_CLIENT_OPEN) notify(client);
    ws_client_flush(client);
}

static void on_end(void *user, const char *cause, bool is_untrusted) {
    ws_client *client = user;
    client->is_refused = is_untrusted;
    ws_client_fail(client, cause                             ? cause
                           : client->state == WS_CLIENT_OPEN ? "the server closed it"
                                                             : "no server answers there");
}

void ws_client_open(ws_client *client, net_context *n, const stream_url *url) {
    client->url = *url;
    client->network = n;
    client->state = WS_CLIENT_OPENING;
    client->retry_ms = clock_ms();
    RAND_bytes((uint8_t *)&client->rng, sizeof client->rng);
    ws_reader_free(&client->frames);
    error_message err;
    client->socket = tcp_socket_open(n, url, (tcp_socket_callbacks){on_open, on_bytes, on_end, client}, &err);
    if (!client->socket) ws_client_fail(client, err.text);
}

void ws_client_flush(ws_client *client) {
    while (client->state == WS_CLIENT_OPEN && client->sent_ms < clock_ms() + BURST_MS &&
           connection_has_output(client->connection) && !tcp_socket_is_full(client->socket)) {
        client->sent_ms = fmax(client->sent_ms, clock_ms()) + MESSAGE_MS;
        client->message.count = 0;
        connection_send(client->connection, clock_ms(), &client->message);
        send_frame(client, OPCODE_BINARY, &client->message);
    }
}

void ws_client_retry(ws_client *client) {
    if (client->state == WS_CLIENT_OPENING && clock_ms() - client->retry_ms > HANDSHAKE_MS)
        ws_client_fail(client, "the server does not answer in time");
    if (client->state != WS_CLIENT_DOWN || client->is_refused || clock_ms() < client->retry_ms) return;
    connection_restart(client->connection);
    ws_client_open(client, client->network, &(stream_url[]){client->url}[0]);
}

bool ws_client_reconnect_blocking(ws_client *client) {
    if (client->is_refused || client->was_told || client->failures > MAX_TRIES) return false;
    uv_sleep(10);
    ws_client_retry(client);
    return true;
}

void ws_client_close(ws_client *client) {
    tcp_socket_close(client->socket);
    ws_reader_free(&client->frames);
    array_free(&client->message);
    array_free(&client->outgoing);
}
