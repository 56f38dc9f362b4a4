/* tree_baker.h: sorts pieces into a tree, and bakes it from the leaves up into a store. */
#pragma once
#include "server/bake/cost.h"
#include "server/bake/spool.h"
#include "server/model/progress.h"
#include "server/store/writer.h"

typedef struct tree_desc {
    const spool *spool;
    const piece *pieces; /* in order of place; at least one */
    size_t piece_count;
    kind_set kinds;
    double step; /* of the city's grid */
    int threads;
    store_writer *store;
    progress *progress;
} tree_desc;

/* Adds the counts of nodes and bytes to the summary. */
bool tree_bake(const tree_desc *desc, city_summary *summary, failure *err);
