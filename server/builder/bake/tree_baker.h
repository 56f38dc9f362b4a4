/* tree_baker.h: builds the geometry tree, the level-of-detail quadtree that holds a city's features.
 *
 * Its input is the sorted entries of the spool, the builder's temporary file; an entry is a feature, or a
 * part of a large one. To *bake* the tree is to make each node's content and encode it as compressed chunks,
 * which go to the city file with the nodes' records. */
#pragma once
#include "common/progress.h"
#include "server/builder/bake/bake_node.h"
#include "server/builder/bake/lod_chain.h"
#include "server/builder/lod/cost.h"
#include "server/store/writer.h"

/* What the geometry tree is baked from, and also the relief tree, which holds the far field's height-field
 * tiles. It describes one of three jobs: a whole build, a shard (one machine's share of a build), or the
 * merge of all shards. */
typedef struct tree_desc {
    const spool *spool;         /* NULL in a merge */
    const spool_entry *entries; /* as spool_sort() orders them; at least one */
    size_t entry_count;
    kind_set kinds;  /* the representations that may be used: meshes, points, lines and so on */
    bool has_relief; /* whether a relief tree is baked beside the geometry tree */
    double step;     /* metres: the spacing of the grid that the city's coordinates snap to */
    int threads;
    store_writer *store;
    progress *progress; /* may be NULL */
    lod_chains chains;  /* the errors at which each class of detailed building gets coarser */
    int shard;          /* the number of the shard to bake, from 0 */
    int shards;         /* the number of shards, or 0 in a whole build */
    /* Set only in a merge. Appends to `out` the blob that a shard's file stores under the integer key `part`.
     * Any thread may call it. */
    bool (*read_part)(void *user, int shard, int part, byte_array *out, error_message *err);
    void *user;
} tree_desc;

static inline bool tree_is_merge(const tree_desc *desc) {
    return desc->read_part != NULL;
}

static inline bool tree_is_shard(const tree_desc *desc) {
    return desc->shards && !tree_is_merge(desc);
}

/* Sets desc->chains. It measures a class of building only if that class has the largest cost in some leaf,
 * since the tree uses the errors of no other class. */
bool tree_measure_lod_chains(tree_desc *desc, error_message *err);
/* Bakes the tree into desc->store, and adds its nodes and bytes to the summary. A shard stores subtrees in
 * place of nodes, and adds nothing. Returns the root, for the caller to destroy, or NULL on failure. */
bake_node *tree_bake(const tree_desc *desc, city_summary *summary, error_message *err);
