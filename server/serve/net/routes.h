/* routes.h: maps an HTTP request to its response: the files of the browser viewer, the JSON API, single
 * chunks (compressed pieces of the city), the metrics, and permission to open the WebSocket. It applies
 * access control and CORS. It touches no socket, since http.c reads the request and writes the response.
 * docs/hosting.md lists the routes. */
#pragma once
#include "server/serve/access/access_control.h"
#include "server/serve/net/snapshot.h"

/* The parts of a request that the server uses. A header or a parameter that is absent is empty. */
typedef struct http_request {
    const char *path;
    bool is_get_or_head; /* the method is GET or HEAD */
    bool is_preflight;   /* the method is OPTIONS */
    bool is_upgrade;     /* to our WebSocket */
    bool is_secure;      /* the client used TLS, to us or to a trusted proxy */

    /* Headers. */
    char authorization[600];
    char cookies[4096];
    char origin[300];
    char host[300];
    char accept_encoding[200];
    char if_none_match[200];

    /* Parameters of the URL. */
    char search_text[QUERY_MAX_TEXT]; /* q: the text to search for */
    char feature_id[QUERY_MAX_TEXT];  /* id: the id of a building or another object */
    char expires[24];                 /* e: when a signed URL expires */
    char mac[48];                     /* s: the message authentication code of a signed URL */
} http_request;

enum {
    STATUS_PENDING = 0,   /* the response waits for the result of its query */
    STATUS_UPGRADE = 101, /* the WebSocket may open, and libwebsockets writes the handshake */
};

typedef struct http_response {
    unsigned status; /* an HTTP status code, or STATUS_PENDING */
    const char *content_type;
    byte_array headers; /* names (with their colon) and values in turn, each ended by a zero byte */
    byte_array body;
    const uint8_t *static_body; /* an embedded file that is sent instead of `body`; or NULL */
    size_t static_body_size;
    bool omits_body; /* as for HEAD and for status 304 */
    bool closes_connection;

    /* Work that is left to the caller. */
    chunk_info chunk; /* if chunk.bytes is not 0, read this chunk into `body` */
    query *query;     /* if not NULL, take it, run it, and pass its result to route_query_result */

    /* The progress of writing. */
    bool headers_sent;
    size_t body_sent;
} http_response;

/* Returns the response to a request. `snapshot` is the open city file, and `now` is in seconds since 1970.
 * Release it with response_destroy. */
http_response *route_request(access_control *control, const city_snapshot *snapshot, const http_request *req,
                             double now);
/* Returns a JSON error response that closes the connection. */
http_response *route_refusal(unsigned status, const char *text);
/* Completes a pending response with the result of its query. */
void route_query_result(http_response *out, const query_result *result);
/* Accepts NULL. */
void response_destroy(http_response *response);
