/* chunk_fetcher.h: the chunk_source of the desktop viewer and the load test. A server may name a chunk (a
 * compressed payload of the city) by its hash instead of sending it. The fetcher then reads the chunk from
 * the disk cache, or else downloads it over HTTP with libcurl. Use a fetcher from one thread. */
#pragma once
#include "client/net/disk_cache.h"
#include "client/net/url.h"
#include "client/stream/chunk_source.h"
#include "common/hash_map.h"

#include <curl/curl.h>

/* To make a fetcher, set `url`, `ca_file` and `disk`, which are borrowed, and zero the rest. Several
 * connections may use one fetcher. A chunk that they ask for at the same time is then fetched once. */
typedef struct chunk_fetcher {
    const stream_url *url; /* the server's, against which the URLs of chunks are resolved */
    const char *ca_file;   /* certificates to trust in place of the system's, or NULL */
    disk_cache *disk;      /* or NULL */
    CURLM *transfers;      /* made for the first download */
    ARRAY(struct chunk_fetch *) fetches;
    hash_map slots; /* from a hash to its index in `fetches` */
    int running;    /* downloads in progress */
} chunk_fetcher;

/* Returns the callbacks for connection_desc.source. They point to the fetcher, which must outlive them. */
chunk_source chunk_fetcher_source(chunk_fetcher *fetcher);
/* Advances the downloads and flushes the disk cache, without waiting for the network. Call it often. Returns
 * whether any download ended. */
bool chunk_fetcher_poll(chunk_fetcher *fetcher);
/* Cancels the downloads and frees the fetcher's memory. The disk cache stays open. */
void chunk_fetcher_free(chunk_fetcher *fetcher);
