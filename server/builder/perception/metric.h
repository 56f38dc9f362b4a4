/* metric.h: measures how much of a model's detail a person perceives from each distance, and derives the
 * distances at which its levels of detail should start. It follows Zhu et al., "Quantitative Analysis of
 * Discrete 3D Geometrical Detail Levels Based on Perceptual Metric", 2010, whose equations the comments cite.
 *
 * The builder uses it to space the levels of detail of buildings, and `veduta analyze` reports it for one
 * model. It renders in software and keeps no state, so any thread may call it. */
#pragma once
#include "server/builder/model/feature.h"
#include "server/builder/perception/curve.h"

/* The screen and the camera that the model is assumed to be viewed with. */
typedef struct display {
    int height;          /* pixels */
    double fov;          /* the camera's vertical field of view, in degrees */
    double dpi;          /* pixels per inch */
    double eye_distance; /* from the eye to the screen, in metres */
} display;

/* The viewer's default window and camera, on an ordinary monitor. */
#define DISPLAY_DEFAULT ((display){.height = 720, .fov = 45, .dpi = 96, .eye_distance = 0.6})

/* As many distances as the paper samples. */
enum { PERCEPTUAL_MAX_SAMPLES = 200 };

typedef struct perceptual_desc {
    display display;
    int levels;   /* how many levels of detail follow the original model: 2 to CURVE_MAX_LEVELS */
    int samples;  /* how many distances to render from: 4 to PERCEPTUAL_MAX_SAMPLES */
    int bearings; /* how many directions around the model to render from at each distance */
    int max_side; /* the limit on the model's rendered size, in pixels; the display's height is another */
} perceptual_desc;

/* Distances are in metres, from the camera to the model's centre. */
typedef struct perceptual_metric {
    double nearest;  /* the paper's d1: the model's bounding sphere fills the display, or `max_side` pixels */
    double farthest; /* the paper's df: the bounding sphere is one pixel across */
    double sample_offsets[PERCEPTUAL_MAX_SAMPLES]; /* each sample's distance beyond `nearest` */
    /* The paper's perceptual metric (PM) at each sample: the pixels that are perceived, as a fraction of
     * those that the model covers at `nearest`. */
    double perceived[PERCEPTUAL_MAX_SAMPLES];
    detail_curve curve; /* fitted to the samples */
    double r_squared;   /* the fit's coefficient of determination */
    /* The distance at which each level starts. The first is `nearest`. */
    double level_starts[CURVE_MAX_LEVELS];
} perceptual_metric;

/* Measures a model, whose corners must not all coincide. */
perceptual_metric perceptual_measure(const triangle *triangles, size_t count, const perceptual_desc *desc);
/* Returns the geometric error, in metres, that projects to half a pixel at this distance (eq. 17). */
double perceptual_error_threshold(const display *screen, double distance);
