/* generate.h: a seeded city of distinct buildings on a grid of streets, in local metres. */
#pragma once
#include "common/progress.h"
#include "protocol/city.h"
#include "server/builder/model/feature.h"

typedef enum city_style { STYLE_MODERN, STYLE_EUROPEAN, STYLE_TEXTURED, STYLES } city_style;

typedef struct generate_desc {
    size_t buildings; /* at least 1 */
    uint64_t seed;
    city_style style;
    int threads;
    feature_sink sink;
    progress *progress; /* may be NULL */
} generate_desc;

/* Sets the header's street walk. */
bool generate_city(const generate_desc *desc, city_header *header, error_message *err);
