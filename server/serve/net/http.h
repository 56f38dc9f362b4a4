/* http.h: reads HTTP requests, and writes their responses. */
#pragma once
#include "server/serve/net/worker.h"

int http_callback(peer *p, enum lws_callback_reasons reason, void *in);
