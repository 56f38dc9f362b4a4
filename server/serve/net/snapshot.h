/* snapshot.h: one city file, open and ready to be served. It never changes, and goes with its last holder.
 * Any thread. */
#pragma once
#include "common/hash_map.h"
#include "server/serve/crowd/crowd.h"
#include "server/serve/net/server.h"
#include "server/serve/query/feature_index.h"

#include <stdatomic.h>

typedef struct city_snapshot {
    atomic_int ref_count;
    store *store;
    city_summary summary; /* with the header as viewers get it */
    const tree_node *nodes;
    hash_map sizes; /* of chunks, by hash */
    crowd crowd;
    feature_index *index;
} city_snapshot;

/* With `checks`, every chunk is read first. */
city_snapshot *snapshot_open(const server_desc *desc, bool checks, error_message *err);
city_snapshot *snapshot_retain(city_snapshot *snapshot);
/* Takes NULL too. */
void snapshot_release(city_snapshot *snapshot);
