/* tree_baker.h: sorts pieces into a tree, and bakes it from the leaves up into a store. */
#pragma once
#include "common/progress.h"
#include "server/builder/bake/bake_node.h"
#include "server/builder/bake/lod_chain.h"
#include "server/builder/lod/cost.h"
#include "server/store/writer.h"

typedef struct tree_desc {
    const spool *spool;
    const spool_entry *entries; /* in order of place; at least one */
    size_t entry_count;
    kind_set kinds;
    bool has_relief; /* a tree of relief is baked beside this one */
    double step;     /* of the city's grid */
    int threads;
    store_writer *store;
    progress *progress;
    lod_chains chains;
    /* With any shards, only the subtrees of one are baked, and stored as parts; */
    int shard, shards;
    /* or, if this is set, they are all read with it, and there is no spool. */
    bool (*read_subtree)(void *user, int shard, int graft, byte_array *out, error_message *err);
    void *user;
} tree_desc;

/* Sets the ladders of the classes that lead in some leaf, which are the only ones that the tree follows. */
bool tree_measure_lod_chains(tree_desc *desc, error_message *err);
/* Adds the counts of nodes and bytes to the summary. Gives the root, for the caller to destroy, or NULL. */
bake_node *tree_bake(const tree_desc *desc, city_summary *summary, error_message *err);
