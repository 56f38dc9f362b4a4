#include "client/link/link.h"

#include "common/clock.h"

#include <openssl/evp.h>
#include <openssl/rand.h>

/* Half of what a server allows by default, after as many as it lets a viewer save up. */
#define MESSAGE_MS 1.0
#define BURST_MS 1000.0
#define FIRST_PAUSE_MS 250.0
#define LONGEST_PAUSE_MS 10e3
#define HANDSHAKE_MS 20e3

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
    l->retry_ms = clock_ms() + pause_ms * rng_between(&l->chance, 0.5, 1);
    l->state = LINK_DOWN;
    channel_close(l->channel);
    l->channel = NULL;
    notify(l);
}

static const char *explain(const stream_link *l, unsigned status) {
    if (status == 401)
        return l->token ? "the server does not accept the access token"
                        : "this city needs an access token; give --token-file";
    if (status == 403) return "the server refuses this viewer";
    if (status == 429) return "this address has too many connections to the server";
    return status >= 502 && status <= 504 ? "the server is full, or is not there behind its proxy"
                                          : "what answers there is not a Veduta server";
}

static void on_open(void *user) {
    stream_link *l = user;
    uint8_t nonce[16], key[32];
    RAND_bytes(nonce, sizeof nonce);
    EVP_EncodeBlock(key, nonce, sizeof nonce);
    char *authority = url_authority(&l->url);
    char *text = format_text("GET %s HTTP/1.1\r\nHost: %s\r\nConnection: Upgrade\r\nUpgrade: "
                             "websocket\r\nSec-WebSocket-Version: 13\r\n"
                             "Sec-WebSocket-Key: %s\r\nSec-WebSocket-Protocol: " PROTOCOL_NAME "%s%s\r\n\r\n",
                             l->url.path, authority, key, l->token ? "\r\nAuthorization: Bearer " : "",
                             l->token ? l->token : "");
    channel_write(l->channel, text, strlen(text));
    l->activity++;
    free(text);
    free(authority);
}

static void send_frame(stream_link *l, int opcode, const byte_array *payload) {
    l->outgoing.count = 0;
    frame_write(opcode, payload->items, payload->count, (uint32_t)rng_next(&l->chance), &l->outgoing);
    channel_write(l->channel, l->outgoing.items, l->outgoing.count);
}

static void on_frame(stream_link *l, frame_event event) {
    failure err;
    if (event == FRAME_OPENED && l->frames.status == 101) {
        l->state = LINK_OPEN;
        l->opened_ms = clock_ms();
    } else if (l->state == LINK_OPENING) {
        l->is_refused = l->frames.status == 401 || l->frames.status == 403;
        link_fail(l, explain(l, l->frames.status));
    } else if (event == FRAME_MESSAGE) {
        l->was_told = !connection_receive(l->connection, l->frames.message.items, l->frames.message.count,
                                          clock_ms(), &err);
        if (l->was_told) link_fail(l, err.text);
    } else if (event != FRAME_PING) {
        link_fail(l,
                  event == FRAME_CLOSE ? "the server closed it" : "a message is too large, or is not valid");
    } else if (!channel_is_full(l->channel)) {
        send_frame(l, OPCODE_PONG, &l->frames.control);
    }
}

static void on_bytes(void *user, const uint8_t *bytes, size_t size) {
    stream_link *l = user;
    bool is_news = false;
    l->activity++;
    for (frame_event event;
         l->state != LINK_DOWN && (event = frames_read(&l->frames, &bytes, &size, MESSAGE_MAX_DOWN));
         is_news = true)
        on_frame(l, event);
    if (is_news && l->state == LINK_OPEN) notify(l);
    link_flush(l);
}

static void on_end(void *user, const char *cause, bool is_untrusted) {
    stream_link *l = user;
    l->is_refused = is_untrusted;
    link_fail(l, cause ? cause : l->state == LINK_OPEN ? "the server closed it" : "no server answers there");
}

void link_open(stream_link *l, network *n, const stream_url *url) {
    l->url = *url;
    l->network = n;
    l->state = LINK_OPENING;
    l->retry_ms = clock_ms();
    RAND_bytes((uint8_t *)&l->chance, sizeof l->chance);
    frames_free(&l->frames);
    failure err;
    l->channel = channel_open(n, url, (channel_user){on_open, on_bytes, on_end, l}, &err);
    if (!l->channel) link_fail(l, err.text);
}

void link_flush(stream_link *l) {
    while (l->state == LINK_OPEN && l->sent_ms < clock_ms() + BURST_MS &&
           connection_has_output(l->connection) && !channel_is_full(l->channel)) {
        l->sent_ms = fmax(l->sent_ms, clock_ms()) + MESSAGE_MS;
        l->message.count = 0;
        connection_send(l->connection, clock_ms(), &l->message);
        send_frame(l, OPCODE_BINARY, &l->message);
    }
}

void link_retry(stream_link *l) {
    if (l->state == LINK_OPENING && clock_ms() - l->retry_ms > HANDSHAKE_MS)
        link_fail(l, "the server does not answer in time");
    if (l->state != LINK_DOWN || l->is_refused || clock_ms() < l->retry_ms) return;
    connection_restart(l->connection);
    link_open(l, l->network, &(stream_url[]){l->url}[0]);
}

bool link_insist(stream_link *l) {
    if (l->is_refused || l->was_told || l->failures > MOST_TRIES) return false;
    uv_sleep(10);
    link_retry(l);
    return true;
}

void link_close(stream_link *l) {
    channel_close(l->channel);
    frames_free(&l->frames);
    array_free(&l->message);
    array_free(&l->outgoing);
}
