/* url.h: where a server's stream is. */
#pragma once
#include "common/address.h"
#include "common/error.h"

typedef struct stream_url {
    address address;
    bool secure;
    char path[512];
} stream_url;

/* Takes http, https, ws and wss. A path is kept as a prefix, for a server behind a proxy. */
bool url_parse(const char *text, stream_url *out, error_message *err);
/* HOST:PORT, and the address of the browser viewer, which ends in a slash. Release both with free(). */
char *url_authority(const stream_url *url);
char *url_page(const stream_url *url);
