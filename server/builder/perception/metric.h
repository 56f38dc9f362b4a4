/* metric.h: how much of a model's detail can be seen from each distance, and where its levels should start
 * (Zhu et al., "Quantitative Analysis of Discrete 3D Geometrical Detail Levels Based on Perceptual Metric",
 * 2010). */
#pragma once
#include "server/builder/model/feature.h"
#include "server/builder/perception/curve.h"

typedef struct display {
    int height;           /* pixels */
    double fov;           /* vertical, degrees */
    double dpi, distance; /* the second in metres, from the eye */
} display;

/* The viewer's own default, on an ordinary monitor. */
#define DISPLAY_DEFAULT ((display){720, 45, 96, 0.6})

enum { PERCEPTUAL_MAX_SAMPLES = 200 };

typedef struct perceptual_desc {
    display display;
    int levels;   /* after the model itself: 2 to CURVE_MAX_LEVELS */
    int samples;  /* distances: 4 to PERCEPTUAL_MAX_SAMPLES */
    int bearings; /* that it is seen from */
    int max_side; /* pixels: it starts no nearer than where the model is this large */
} perceptual_desc;

typedef struct perceptual_metric {
    double nearest, farthest; /* d1 and df: where it fills the display, and one pixel */
    double beyond[PERCEPTUAL_MAX_SAMPLES], seen[PERCEPTUAL_MAX_SAMPLES]; /* metres past d1, and PM there */
    curve curve;
    double r_squared;
    double starts[CURVE_MAX_LEVELS]; /* metres from the eye, the first being d1 */
} perceptual_metric;

/* The triangles must have some extent. */
perceptual_metric perceptual_measure(const triangle *triangles, size_t count, const perceptual_desc *desc);
/* Eq. 17: half a pixel at this distance, in metres. */
double perceptual_error_threshold(const display *d, double distance);
