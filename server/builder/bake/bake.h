/* bake.h: takes features, and makes a city file of them. Needs no GPU. */
#pragma once
#include "common/progress.h"
#include "server/builder/lod/cost.h"
#include "server/builder/model/feature.h"
#include "server/store/summary.h"

typedef struct bake_desc {
    const char *path;
    const char *scratch; /* a folder for temporary files */
    kind_set kinds;
    double precision;  /* the step of the city's grid; 0 selects 1 cm, or 1 mm for a model under 100 m */
    bool facades;      /* plain walls get generated ones */
    int shard, shards; /* it bakes only its share of so many, from 0; or 0 shards for a whole city */
    int threads;
    progress *progress; /* may be NULL */
} bake_desc;

typedef struct bake bake;

bake *bake_begin(const bake_desc *desc, error_message *err);
feature_sink bake_sink(bake *b);
/* Bakes what was added and puts the file in place. The caller has set what it knows of the summary (the CRS,
 * what was skipped, perhaps a street walk); this sets the rest. */
bool bake_finish(bake *b, city_summary *summary, error_message *err);
/* Leaves no file behind, unless bake_finish succeeded. */
void bake_destroy(bake *b);
