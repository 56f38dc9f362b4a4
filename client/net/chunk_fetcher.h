/* chunk_fetcher.h: a chunk_source for programs: a cache on disk, and HTTP for the chunks that a server only
 * names. */
#pragma once
#include "client/net/disk_cache.h"
#include "client/net/url.h"
#include "client/stream/chunk_source.h"
#include "common/hash_map.h"

#include <curl/curl.h>

/* Set the first three and zero the rest. Several connections may share one, and then share its transfers. */
typedef struct chunk_fetcher {
    const stream_url *url;
    const char *ca_file; /* as for the link; or NULL */
    disk_cache *disk;    /* or NULL */
    CURLM *transfers;
    ARRAY(struct errand *) errands;
    hash_map slots; /* by hash */
    int running;
} chunk_fetcher;

chunk_source chunk_fetcher_source(chunk_fetcher *s);
/* Moves the transfers on, without waiting. Says whether any ended. */
bool chunk_fetcher_poll(chunk_fetcher *s);
void chunk_fetcher_free(chunk_fetcher *s);
