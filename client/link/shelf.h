/* shelf.h: a chunk_shelf for programs: a cache on disk, and HTTP for the chunks that a server only names. */
#pragma once
#include "client/connection/chunk_shelf.h"
#include "client/link/disk_cache.h"
#include "client/link/url.h"
#include "common/table.h"

#include <curl/curl.h>

/* Set the first three and zero the rest. Several connections may share one, and then share its transfers. */
typedef struct shelf {
    const stream_url *url;
    const char *authorities; /* as for the link; or NULL */
    disk_cache *disk;        /* or NULL */
    CURLM *transfers;
    ARRAY(struct errand *) errands;
    table slots; /* by hash */
    int running;
} shelf;

chunk_shelf shelf_interface(shelf *s);
/* Moves the transfers on, without waiting. Says whether any ended. */
bool shelf_pump(shelf *s);
void shelf_free(shelf *s);
