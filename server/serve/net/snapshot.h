/* snapshot.h: one version of the city file, open and ready to be served, with all that the server derives
 * from it. The city in it never changes, and publishing a new file makes a new snapshot. Workers and
 * thread-pool jobs hold counted references, so an old snapshot lives until the last of them is done. Any
 * thread may call these functions. */
#pragma once
#include "common/hash_map.h"
#include "server/serve/crowd/crowd.h"
#include "server/serve/net/server.h"
#include "server/serve/query/feature_index.h"

#include <stdatomic.h>

typedef struct city_snapshot {
    atomic_int ref_count;
    store *store;
    city_summary summary;   /* the file's, with the name, chunk URL and crowd flag that viewers are sent */
    const tree_node *nodes; /* the level-of-detail tree, indexed by node id; node 0 is the root */
    hash_map chunk_sizes;   /* from the hash of each chunk (a node's compressed payload) to its size */
    crowd crowd;            /* empty if the server shows no people or cars */
    feature_index *index;   /* runs queries about buildings and other objects */
} city_snapshot;

/* Opens desc->path, and generates or loads the crowd. With `verify`, it first checks every chunk against its
 * hash, and the tables against their checksum. Returns a snapshot with one reference, or NULL. */
city_snapshot *snapshot_open(const server_desc *desc, bool verify, error_message *err);
/* Adds a reference, and returns the snapshot. */
city_snapshot *snapshot_retain(city_snapshot *snapshot);
/* Drops a reference, and frees the snapshot with the last one. Accepts NULL. */
void snapshot_release(city_snapshot *snapshot);
