/* private_server.h: runs `veduta serve` on loopback for as long as this program lives. */
#pragma once
#include "client/link/url.h"

#include <sys/types.h>

/* A zeroed one is not running. */
typedef struct private_server {
    pid_t process;
    int output;
} private_server;

bool private_server_start(private_server *s, const char *city, stream_url *url, failure *err);
void private_server_stop(private_server *s);
