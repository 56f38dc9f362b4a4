/* saliency.h: how much each place matters to a viewer, from 0 to 1 (saliency, in Semmo et al., 2012,
 * section 3.2.1). It steers the style of a place, and how much of it is sent. shaders/saliency.glsl has the
 * same formula. */
#pragma once
#include "common/vector.h"

#include <stddef.h>

enum { REGION_MAX_POINTS = 64, SALIENCY_MAX_LANDMARKS = 24 };

/* A point, a route or a polygon, in x and y. A zeroed one is nowhere. */
typedef struct region {
    int count;
    bool is_polygon;
    v3 points[REGION_MAX_POINTS];
} region;

/* Keeps the points that matter most, and none that matters by less than `error` metres. */
region region_simplified(const v3 *points, size_t count, bool is_polygon, double error);
bool region_contains(const region *r, v3 p);
/* 0 inside a polygon. */
double region_distance(const region *r, v3 p);

typedef struct landmark {
    v3 base;       /* the middle of its base */
    double radius; /* from there, around all of it */
} landmark;

enum { SALIENCY_BY_DISTANCE, SALIENCY_BY_ANGLE, SALIENCY_BY_REGION, SALIENCY_METRICS };

typedef struct saliency_model {
    double weights[SALIENCY_METRICS];
    bool uses_max;                     /* of the weighted metrics, in place of their weighted mean */
    double near, far;                  /* from the eye, where that metric is 1 and 0 */
    double region_margin, region_fade; /* it is 1 this far from the region, and 0 so much farther */
    double detail_from;                /* below this, textures and the depth of facades are not shown */
    region region;
    /* Landmarks begin to change at the first distance, and are billboards of that scale at the second. */
    double landmark_near, landmark_far, landmark_scale;
    int landmark_count;
    landmark landmarks[SALIENCY_MAX_LANDMARKS];
} saliency_model;

/* As GLSL's smoothstep, but a step where the two are equal. */
static inline double smooth_step(double from, double to, double value) {
    double t = to > from ? clamp((value - from) / (to - from), 0, 1) : value >= to;
    return t * t * (3 - 2 * t);
}

/* `rise` is how far the place is above or below the eye. */
double saliency_at(const saliency_model *saliency, double distance, double rise, double from_region);
/* At least that of any place in the box. */
double saliency_max_in(const saliency_model *saliency, v3 eye, box3 box);
/* How far it has become a billboard, from 0 to 1, and how many times larger it is drawn. */
double landmark_blend(const saliency_model *saliency, const landmark *l, v3 eye);
double landmark_scale_at(const saliency_model *saliency, const landmark *l, v3 eye);
