/* url.h: turns the URL that a user gives into the host, port and path of a server's WebSocket. */
#pragma once
#include "common/address.h"
#include "common/error.h"

typedef struct stream_url {
    address address;
    bool secure;    /* it uses TLS */
    char path[512]; /* of the WebSocket; it always ends in PROTOCOL_PATH, "/stream" */
} stream_url;

/* Parses an http, https, ws or wss URL. Its path is kept as a prefix, for a server behind a reverse proxy.
 * Any query or fragment is ignored. */
bool url_parse(const char *text, stream_url *out, error_message *err);
/* Returns HOST:PORT, with brackets round an IPv6 address. Release it with free(). */
char *url_authority(const stream_url *url);
/* Returns the URL of the server's web page, which ends in a slash. Release it with free(). */
char *url_page(const stream_url *url);
