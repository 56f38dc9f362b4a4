/* points.h: samples surfaces as ranked blue-noise points, which replace distant meshes (Zhou et al., "A
 * Hybrid Level-of-Detail Representation for Large-Scale Urban Scenes Rendering", 2014, section 4). A viewer
 * draws each point as a splat, a small oriented disc.
 *
 * The points are ranked in bands. Band 0 is the sparsest, each further band doubles the density, and the
 * first few bands together always cover the surface evenly. */
#pragma once
#include "server/builder/lod/lod_model.h"

/* Returns the spacing of the points in bands 0 to `band` together. `finest` is the spacing with all
 * `bands`. */
static inline double band_spacing(double finest, int band, int bands) {
    return finest * pow(2, 0.5 * (bands - 1 - band));
}

typedef struct points_estimate {
    double spacing; /* about the widest that stays within the error, in metres */
    double count;   /* about how many points that makes */
} points_estimate;

/* Estimates the points that would represent a layer within `error` metres, without making them. */
points_estimate points_estimate_layer(const lod_model *model, layer l, double error);

typedef struct point_ranking {
    double spacing; /* metres between points, with all bands drawn */
    int bands;
    /* Lines that are drawn with the points, or NULL. What they cover needs no points (equation 5 of the
     * paper). */
    const lod_sample_array *lines;
    double line_width; /* metres */
} point_ranking;

/* Appends points that represent the layer's triangles, plants and existing points. On any one surface, the
 * points of bands 0 to b are at least the band_spacing() of band b apart, and leave no gap much wider than
 * that. */
void points_sample(const lod_model *model, layer l, point_ranking ranking, lod_sample_array *out);
