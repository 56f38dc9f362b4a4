/* routes.h: decides what an HTTP request gets. No sockets. */
#pragma once
#include "server/serve/access/access_control.h"
#include "server/serve/net/snapshot.h"

/* What is absent is empty. */
typedef struct request {
    const char *path;
    bool is_read, is_preflight, is_upgrade, is_secure; /* the first is GET or HEAD */
    char authorization[600], cookies[4096], origin[300], host[300], encodings[200], tag[200];
    char text[QUERY_MAX_TEXT], id[QUERY_MAX_TEXT], expires[24], code[48]; /* q, id, e and s of the query */
} request;

typedef struct response {
    unsigned status; /* 0 while it waits for an answer, and 101 for a stream that may open */
    const char *type;
    byte_array headers; /* names and values, each ended by a zero */
    byte_array own;     /* the body, unless it is `fixed` or a chunk */
    const uint8_t *fixed;
    size_t fixed_size;
    chunk_info chunk; /* to be read into the body, if it has any bytes */
    query *query;     /* to be taken over, and answered with route_query_result */
    bool has_no_body, has_begun, closes;
    size_t sent;
} response;

response *route(access_control *control, const city_snapshot *snapshot, const request *r, double now);
response *route_refusal(unsigned status, const char *text);
void route_query_result(response *out, const query_result *result);
/* Takes NULL too. */
void response_destroy(response *r);
