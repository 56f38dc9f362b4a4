/* points.h: ranked blue-noise points (Zhou et al., "A Hybrid Level-of-Detail Representation for Large-Scale
 * Urban Scenes Rendering", 2014, section 4). */
#pragma once
#include "server/builder/lod/lod_model.h"

/* Each band halves the area that a point stands for. */
static inline double band_spacing(double finest, int band, int bands) {
    return finest * pow(2, 0.5 * (bands - 1 - band));
}

typedef struct points_estimate {
    double spacing; /* the widest that stays within the error */
    double count;   /* about how many points that makes */
} points_estimate;

points_estimate points_estimate_layer(const lod_model *model, layer l, double error);

typedef struct point_ranking {
    double spacing;
    int bands;
    /* Eq. 5: what lines cover, at this many metres wide, needs no points. May be NULL. */
    const lod_sample_array *lines;
    double line_width;
} point_ranking;

/* Appends points for the layer's points and triangles. Points of bands 0 to b that face the same way are at
 * least band_spacing(b) apart, and leave no gap much wider than that. */
void points_sample(const lod_model *model, layer l, point_ranking ranking, lod_sample_array *out);
