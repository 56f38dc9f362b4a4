/* generate.h: invents a city of distinct buildings on a grid of streets, for demonstrations and benchmarks.
 * Like an importer, it passes features (city objects) to a feature_sink. Each building is a feature, and so
 * are all the roads, or all the trees, of one city block. Coordinates are metres from the city's south-west
 * corner, with no CRS. */
#pragma once
#include "common/progress.h"
#include "protocol/city.h"
#include "server/builder/model/feature.h"

typedef enum city_style {
    STYLE_MODERN,   /* ray-cast high-rises: see highrise.h */
    STYLE_EUROPEAN, /* ray-cast terraced houses: see terrace.h */
    STYLE_TEXTURED, /* mid-rise buildings as textured meshes: see midrise.h */
    CITY_STYLES
} city_style;

typedef struct generate_desc {
    size_t buildings; /* how many to make: at least 1 */
    uint64_t seed;
    city_style style;
    int threads;
    feature_sink sink;  /* is called from all the threads */
    progress *progress; /* may be NULL */
} generate_desc;

/* Generates the city, and sets the header's `street_from` and `street_to`, the ends of a camera path along a
 * street. The same count, seed and style always produce the same features, though not in the same order.
 * Fails only if the sink does. */
bool generate_city(const generate_desc *desc, city_header *header, error_message *err);
