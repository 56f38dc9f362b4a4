/* edition.h: one city file, open and ready to be served. It never changes, and goes with its last holder. Any
 * thread. */
#pragma once
#include "common/table.h"
#include "server/catalogue/catalogue.h"
#include "server/crowd/crowd.h"
#include "server/net/server.h"

#include <stdatomic.h>

typedef struct edition {
    atomic_int holders;
    store *store;
    city_summary summary; /* with the header as viewers get it */
    const tree_node *nodes;
    table sizes; /* of chunks, by hash */
    crowd crowd;
    catalogue *catalogue;
} edition;

/* With `checks`, every chunk is read first. */
edition *edition_open(const server_desc *desc, bool checks, failure *err);
edition *edition_hold(edition *e);
/* Takes NULL too. */
void edition_release(edition *e);
