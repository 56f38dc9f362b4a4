/* bake.h: the builder's last stage, which turns features (city objects) into a city file. Needs no GPU.
 *
 * An importer or the generator hands its features to bake_sink(), which writes them to the spool, a temporary
 * file. bake_finish() then sorts them into the level-of-detail trees and encodes every node as chunks.
 * docs/level-of-detail.md describes the choices that it makes. */
#pragma once
#include "common/progress.h"
#include "server/builder/lod/cost.h"
#include "server/builder/model/feature.h"
#include "server/store/summary.h"

typedef struct bake_desc {
    const char *path;    /* the city file to write */
    const char *scratch; /* a folder for temporary files */
    kind_set kinds;      /* the kinds of chunk that may be used */
    double precision; /* metres that coordinates snap to; 0 selects 1 cm, or 1 mm for a model under 100 m */
    bool facades;     /* whether plain walls get generated windows, doors and balconies */
    int shard;        /* which part of a distributed build to bake, from 0 */
    int shards;       /* the number of parts, or 0 to bake the whole city */
    int threads;
    progress *progress; /* may be NULL */
} bake_desc;

typedef struct bake bake;

/* Starts a city file and its spool. Returns NULL on failure. */
bake *bake_begin(const bake_desc *desc, error_message *err);
/* Returns the sink that takes the city's features. Any number of threads may add to it at once. */
feature_sink bake_sink(bake *baker);
/* Bakes the features that were added, and gives the file its final name. The caller has filled in what only
 * it knows of the summary (the CRS, what was skipped, perhaps a street path); this fills in the rest. */
bool bake_finish(bake *baker, city_summary *summary, error_message *err);
/* Frees the baker, which may be NULL. Leaves no file behind, unless bake_finish() succeeded. */
void bake_destroy(bake *baker);
