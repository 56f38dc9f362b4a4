/* Makes a snapshot, which is a city file opened for serving. It loads the level-of-detail tree, and sets up
 * the crowd of agents (moving people and cars). It also indexes the chunks, which are the compressed payloads
 * of the tree's nodes, and prepares for queries about the city's objects. */
#include "server/serve/net/snapshot.h"

#include "common/clock.h"
#include "server/serve/crowd/replay.h"
#include "server/serve/crowd/walks.h"
#include "server/store/check.h"

#include <assert.h>
#include <stdio.h>

static bool load_crowd(const server_desc *desc, city_snapshot *snapshot, error_message *err) {
    if (desc->trajectory_file) {
        bool ok = replay_load(desc->trajectory_file, desc->trajectory_offset, snapshot->store,
                              snapshot->nodes, &snapshot->crowd, err);
        snapshot->crowd.epoch = clock_since_1970(); /* the replay starts now */
        return ok;
    }
    if (!desc->agent_count) return true;
    return walks_generate(snapshot->store, snapshot->nodes, (size_t)desc->agent_count, (uint64_t)desc->seed,
                          &snapshot->crowd, err);
}

/* The default name is that of the file, without its folder and extension. */
static void set_city_name(const server_desc *desc, city_header *header) {
    if (desc->name) {
        snprintf(header->name, sizeof header->name, "%s", desc->name);
        return;
    }
    const char *slash = strrchr(desc->path, '/');
    const char *file = slash ? slash + 1 : desc->path;
    const char *dot = strrchr(file, '.');
    size_t length = dot ? (size_t)(dot - file) : strlen(file);
    snprintf(header->name, sizeof header->name, "%.*s", (int)length, file);
}

static void set_chunk_url(const server_desc *desc, city_header *header) {
    const char *url = desc->chunk_url ? desc->chunk_url : "";
    bool needs_slash = *url && url[strlen(url) - 1] != '/';
    snprintf(header->chunk_url, sizeof header->chunk_url, "%s%s", url, needs_slash ? "/" : "");
}

static bool open_city_file(const server_desc *desc, bool verify, city_snapshot *snapshot,
                           error_message *err) {
    /* A file that has been copied into memory can be overwritten in place without harm. */
    uint64_t max_copy_bytes = ((uint64_t)desc->cache_mb << 20) / 2;
    snapshot->store = store_open_copy(desc->path, max_copy_bytes, err);
    if (!snapshot->store) return false;
    snapshot->nodes = store_tree(snapshot->store, err);
    if (!snapshot->nodes) return false;
    const bool decodes_chunks = false;
    return !verify || store_check(snapshot->store, snapshot->nodes, decodes_chunks, err);
}

city_snapshot *snapshot_open(const server_desc *desc, bool verify, error_message *err) {
    city_snapshot *snapshot = snapshot_retain(allocate(1, sizeof *snapshot));
    if (!open_city_file(desc, verify, snapshot, err) || !load_crowd(desc, snapshot, err)) {
        snapshot_release(snapshot);
        return NULL;
    }

    snapshot->summary = *store_summary(snapshot->store);
    snapshot->summary.header.has_agents = snapshot->crowd.agents.count > 0;
    set_city_name(desc, &snapshot->summary.header);
    set_chunk_url(desc, &snapshot->summary.header);

    for (const tree_node *node = snapshot->nodes; node < snapshot->nodes + snapshot->summary.nodes; node++)
        for (int i = 0; i < node->chunk_count; i++)
            hash_map_get_or_add(&snapshot->chunk_sizes, node->chunks[i].hash, node->chunks[i].bytes);
    snapshot->index = feature_index_create(snapshot->store, snapshot->nodes, desc->query_timeout_ms);
    return snapshot;
}

city_snapshot *snapshot_retain(city_snapshot *snapshot) {
    snapshot->ref_count++; /* it is atomic, so any thread may retain and release */
    return snapshot;
}

void snapshot_release(city_snapshot *snapshot) {
    if (!snapshot) return;
    int remaining = --snapshot->ref_count;
    assert(remaining >= 0);
    if (remaining) return;

    feature_index_destroy(snapshot->index);
    crowd_free(&snapshot->crowd);
    hash_map_free(&snapshot->chunk_sizes);
    store_close(snapshot->store);
    free(snapshot);
}
