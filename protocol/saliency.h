/* saliency.h: how much each position matters to a viewer, from 0 to 1 (Semmo et al., 2012, section 3.2.1). A
 * scenario (a file of styles) defines the model. The client uses saliency to pick a style, and the server to
 * decide how much detail to send. shaders/saliency.glsl has the same formula. Lengths are metres. */
#pragma once
#include "common/vector.h"

#include <stddef.h>

/* Limits of the SALIENCY record. */
enum { REGION_MAX_POINTS = 64, SALIENCY_MAX_LANDMARKS = 24 };

/* A region of interest in x and y: a point, a route (polyline) or a polygon. With no points it is empty. */
typedef struct region {
    int count;
    bool is_polygon;
    v3 points[REGION_MAX_POINTS]; /* z is 0 */
} region;

/* Makes a region from any number of points. It keeps just enough of them for the simplified line to pass
 * within `max_error` of all the others, but never more than REGION_MAX_POINTS. */
region region_simplified(const v3 *points, size_t count, bool is_polygon, double max_error);
/* Whether the region is a polygon that contains the point. */
bool region_contains(const region *r, v3 p);
/* Returns the horizontal distance to the region: 0 inside a polygon, and infinity if the region is empty. */
double region_distance(const region *r, v3 p);

/* Returns the end of the segment that starts at point i. The last point of a route is its own end. */
static inline v3 region_segment_end(const region *r, int i) {
    if (i + 1 < r->count) return r->points[i + 1];
    return r->points[r->is_polygon ? 0 : i];
}

/* A building that is drawn enlarged and facing the eye when it is far away, as on a tourist map. */
typedef struct landmark {
    v3 base;       /* the centre of its base */
    double radius; /* of a sphere around `base` that contains the building */
} landmark;

/* The metrics that saliency combines: closeness to the eye, being seen from the side and not from above, and
 * closeness to the region. */
enum { SALIENCY_BY_DISTANCE, SALIENCY_BY_ANGLE, SALIENCY_BY_REGION, SALIENCY_METRICS };

typedef struct saliency_model {
    double weights[SALIENCY_METRICS];
    bool uses_max;        /* saliency is the largest weighted metric, and not the weighted mean */
    double near, far;     /* the distance metric falls from 1 to 0 between these distances from the eye */
    double region_margin; /* the region metric is 1 up to this distance from the region */
    double region_fade;   /* beyond the margin, that metric falls to 0 over this distance */
    /* Up to this saliency, no style shows textures or the depth of facades. With 0 they show everywhere. */
    double detail_from;
    region region;
    double landmark_near, landmark_far; /* a landmark turns into a billboard between these distances */
    double landmark_scale;              /* how many times larger it is then; at least 1 */
    int landmark_count;
    landmark landmarks[SALIENCY_MAX_LANDMARKS];
} saliency_model;

/* GLSL's smoothstep(), except that it is a hard step where `from` equals `to`. */
static inline double smooth_step(double from, double to, double value) {
    double step = value >= to ? 1 : 0;
    double t = to > from ? clamp((value - from) / (to - from), 0, 1) : step;
    return t * t * (3 - 2 * t);
}

/* Returns the saliency of a position, given its distance from the eye, its height above or below the eye, and
 * its distance from the region. */
double saliency_at(const saliency_model *model, double distance, double height_difference,
                   double from_region);
/* Returns an upper bound on the saliency of every position in the box. */
double saliency_max_in(const saliency_model *model, v3 eye, box3 box);
/* Returns how far a landmark has turned into a billboard, from 0 to 1. */
double landmark_blend(const saliency_model *model, const landmark *l, v3 eye);
/* Returns how many times larger than life a landmark is drawn. */
double landmark_scale_at(const saliency_model *model, const landmark *l, v3 eye);
