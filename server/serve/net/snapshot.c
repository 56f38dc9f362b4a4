#include "server/serve/net/snapshot.h"

#include "common/clock.h"
#include "server/serve/crowd/replay.h"
#include "server/serve/crowd/walks.h"
#include "server/store/check.h"

#include <stdio.h>

static bool gather_crowd(const server_desc *desc, city_snapshot *snapshot, error_message *err) {
    if (!desc->trajectories)
        return !desc->agents || walks_generate(snapshot->store, snapshot->nodes, (size_t)desc->agents,
                                               (uint64_t)desc->seed, &snapshot->crowd, err);
    bool ok = replay_load(desc->trajectories, desc->offset, snapshot->store, snapshot->nodes,
                          &snapshot->crowd, err);
    snapshot->crowd.epoch = clock_since_1970();
    return ok;
}

static void name_city(const server_desc *desc, city_header *header) {
    const char *file = strrchr(desc->path, '/') ? strrchr(desc->path, '/') + 1 : desc->path;
    const char *dot = strrchr(file, '.');
    if (desc->name)
        snprintf(header->name, sizeof header->name, "%s", desc->name);
    else
        snprintf(header->name, sizeof header->name, "%.*s", (int)(dot ? (size_t)(dot - file) : strlen(file)),
                 file);
    const char *url = desc->chunk_url ? desc->chunk_url : "";
    snprintf(header->chunk_url, sizeof header->chunk_url, "%s%s", url,
             *url && url[strlen(url) - 1] != '/' ? "/" : "");
}

city_snapshot *snapshot_open(const server_desc *desc, bool checks, error_message *err) {
    city_snapshot *snapshot = snapshot_retain(allocate(1, sizeof *snapshot));
    snapshot->store = store_open_copy(desc->path, (uint64_t)desc->cache_mb << 19, err);
    if (snapshot->store) snapshot->nodes = store_tree(snapshot->store, err);
    if (!snapshot->nodes || (checks && !store_check(snapshot->store, snapshot->nodes, false, err)) ||
        !gather_crowd(desc, snapshot, err)) {
        snapshot_release(snapshot);
        return NULL;
    }
    snapshot->summary = *store_summary(snapshot->store);
    snapshot->summary.header.has_agents = snapshot->crowd.agents.count > 0;
    name_city(desc, &snapshot->summary.header);
    for (const tree_node *node = snapshot->nodes; node < snapshot->nodes + snapshot->summary.nodes; node++)
        for (int i = 0; i < node->chunk_count; i++)
            hash_map_get_or_add(&snapshot->sizes, node->chunks[i].hash, node->chunks[i].bytes);
    snapshot->index = feature_index_create(snapshot->store, snapshot->nodes, desc->query_ms);
    return snapshot;
}

city_snapshot *snapshot_retain(city_snapshot *snapshot) {
    snapshot->ref_count++;
    return snapshot;
}

void snapshot_release(city_snapshot *snapshot) {
    if (!snapshot || --snapshot->ref_count) return;
    feature_index_destroy(snapshot->index);
    crowd_free(&snapshot->crowd);
    hash_map_free(&snapshot->sizes);
    store_close(snapshot->store);
    free(snapshot);
}
