#include "server/net/edition.h"

#include "common/clock.h"
#include "server/crowd/replay.h"
#include "server/crowd/walks.h"
#include "server/store/check.h"

#include <stdio.h>

static bool gather_crowd(const server_desc *desc, edition *e, failure *err) {
    if (!desc->trajectories)
        return !desc->agents ||
               walks_plan(e->store, e->nodes, (size_t)desc->agents, (uint64_t)desc->seed, &e->crowd, err);
    bool ok = replay_load(desc->trajectories, desc->offset, e->store, e->nodes, &e->crowd, err);
    e->crowd.epoch = clock_since_1970();
    return ok;
}

static void name_city(const server_desc *desc, city_header *header) {
    const char *file = strrchr(desc->path, '/') ? strrchr(desc->path, '/') + 1 : desc->path,
               *dot = strrchr(file, '.');
    if (desc->name)
        snprintf(header->name, sizeof header->name, "%s", desc->name);
    else
        snprintf(header->name, sizeof header->name, "%.*s", (int)(dot ? (size_t)(dot - file) : strlen(file)),
                 file);
    const char *url = desc->chunk_url ? desc->chunk_url : "";
    snprintf(header->chunk_url, sizeof header->chunk_url, "%s%s", url,
             *url && url[strlen(url) - 1] != '/' ? "/" : "");
}

edition *edition_open(const server_desc *desc, bool checks, failure *err) {
    edition *e = edition_hold(allocate(1, sizeof *e));
    e->store = store_open_copy(desc->path, (uint64_t)desc->cache_mb << 19, err);
    if (e->store) e->nodes = store_tree(e->store, err);
    if (!e->nodes || (checks && !store_check(e->store, e->nodes, false, err)) ||
        !gather_crowd(desc, e, err)) {
        edition_release(e);
        return NULL;
    }
    e->summary = *store_summary(e->store);
    e->summary.header.has_agents = e->crowd.agents.count > 0;
    name_city(desc, &e->summary.header);
    for (const tree_node *node = e->nodes; node < e->nodes + e->summary.nodes; node++)
        for (int i = 0; i < node->chunk_count; i++)
            table_slot(&e->sizes, node->chunks[i].hash, node->chunks[i].bytes);
    e->catalogue = catalogue_create(e->store, e->nodes, desc->query_ms);
    return e;
}

edition *edition_hold(edition *e) {
    e->holders++;
    return e;
}

void edition_release(edition *e) {
    if (!e || --e->holders) return;
    catalogue_destroy(e->catalogue);
    crowd_free(&e->crowd);
    table_free(&e->sizes);
    store_close(e->store);
    free(e);
}
