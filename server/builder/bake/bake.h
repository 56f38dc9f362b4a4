/* bake.h: the builder's last stage, which turns features (city objects) into a city file. Needs no GPU.
 *
 * Features come from a file importer or from the procedural city generator. They are handed to bake_sink(),
 * which writes them to the spool, a temporary file. bake_finish() then *bakes* them into two level-of-detail
 * quadtrees. One holds the features' geometry, for near views, and the other holds height-field tiles, for
 * far ones. Each node's content is stored as compressed payloads called chunks. docs/level-of-detail.md
 * describes how the content is chosen. */
#pragma once
#include "common/progress.h"
#include "server/builder/lod/cost.h"
#include "server/builder/model/feature.h"
#include "server/store/summary.h"

typedef struct bake_desc {
    const char *path;    /* the city file to write */
    const char *scratch; /* a folder for temporary files */
    kind_set kinds;      /* the representations that may be used: meshes, points, lines and so on */
    double precision; /* metres that coordinates snap to; 0 selects 1 cm, or 1 mm for a model under 100 m */
    bool facades;     /* whether plain walls get generated windows, doors and balconies */
    int shard;        /* which shard (one machine's part of a distributed build) to bake, from 0 */
    int shards;       /* the number of shards, or 0 to bake the whole city */
    int threads;
    progress *progress; /* may be NULL */
} bake_desc;

typedef struct bake bake;

/* Starts a city file and its spool. Returns NULL on failure. */
bake *bake_begin(const bake_desc *desc, error_message *err);
/* Returns the sink that takes the city's features. Any number of threads may add to it at once. */
feature_sink bake_sink(bake *baker);
/* Bakes the features that were added, and gives the file its final name. `summary` is the description of the
 * city that the file stores. The caller must have set the fields that come from the input, such as the CRS
 * and the counts of skipped objects, and this sets the rest. The caller may also have set the ends of the
 * viewer's street-level camera path; if not, this searches for a street. */
bool bake_finish(bake *baker, city_summary *summary, error_message *err);
/* Frees the baker, which may be NULL. Leaves no file behind, unless bake_finish() succeeded. */
void bake_destroy(bake *baker);
