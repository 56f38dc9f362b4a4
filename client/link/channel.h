/* channel.h: a client's TCP connection on libuv, with or without TLS. */
#pragma once
#include "client/link/url.h"
#include "common/array.h"

#include <uv.h>

/* What channels share. Stays where it is from start to stop. */
typedef struct network {
    uv_loop_t loop;
    const char *authorities;
    struct ssl_ctx_st *tls; /* once it is needed */
    byte_array input, plain;
} network;

/* `authorities` is a file of certificates to trust in place of the system's, or NULL. */
bool network_start(network *n, const char *authorities, failure *err);
/* The caller has closed its channels, and has asked to close its own handles. */
void network_stop(network *n);

typedef struct channel channel;

typedef struct channel_user {
    void (*on_open)(void *user);
    void (*on_bytes)(void *user, const uint8_t *bytes, size_t size);
    /* The cause is NULL for a connection that is refused or ends. Close the channel then. */
    void (*on_end)(void *user, const char *cause, bool is_untrusted);
    void *user;
} channel_user;

/* NULL, and no call, on failure. */
channel *channel_open(network *n, const stream_url *url, channel_user user, failure *err);
void channel_write(channel *c, const void *bytes, size_t size);
/* Whether some of what was written still waits for the socket. */
bool channel_is_full(const channel *c);
void channel_pause(channel *c, bool pauses);
/* No call follows. Takes NULL too. */
void channel_close(channel *c);
