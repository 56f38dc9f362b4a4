/* view.h: what a viewer looks at, and how much error that allows at each place. Lengths are metres. */
#pragma once
#include "protocol/saliency.h"

#include <stdint.h>

/* Pixels of error that an unthrottled viewer accepts. */
#define VIEW_TOLERANCE 0.5f

typedef struct camera {
    v3 eye, target; /* up is +z; looking straight down, north is at the top */
    double fov;     /* vertical, degrees */
} camera;

/* The server's answer to a viewer's frame times. */
typedef struct throttle {
    uint32_t serial;  /* frame reports name the throttle that they were drawn under */
    uint8_t state;    /* of the SFSM */
    float distance;   /* d: beyond it the tolerance grows in proportion, up to THROTTLE_FAR_GAIN times */
    float point_size; /* at least 1; multiplies the tolerance everywhere, and so the size of points */
    float resolution; /* at most 1; the share of the width and height that is rendered */
} throttle;

#define THROTTLE_NONE ((throttle){.distance = INFINITY, .point_size = 1, .resolution = 1})
#define THROTTLE_FAR_GAIN 4.0f

enum { VIEW_MAX_OCCLUDED = 128 };

typedef struct view {
    camera camera;
    uint16_t width, height; /* pixels */
    float tolerance;        /* pixels; 0 asks for the finest form of everything */
    bool resting;           /* the camera is still, so the throttle does not apply */
    bool draws_relief;      /* a viewer that does not is sent the geometry tree alone */
    throttle throttle;
    v3 predicted_motion; /* how far the eye is expected to move soon */
    /* Where there are shadows: how far one falls along x and y for each metre of height, and the height of
     * the ground. */
    v3 shadow_offset;
    /* Nodes that lie behind what is drawn, in rising order. */
    uint32_t occluded[VIEW_MAX_OCCLUDED];
    uint8_t occluded_count;
    const saliency_model *saliency; /* or NULL, where all matters alike; it travels in a record of its own */
} view;

/* What follows from a view. */
typedef struct frustum {
    v3 eye, right, up, forward;
    double tan_x, tan_y; /* of half the fields of view */
    double focal;        /* pixels that a metre covers, a metre away */
    v3 planes[4];        /* inward normals of the sides, which all pass through the eye */
    double tolerance;
    throttle throttle;
    v3 shadow_offset;
    const saliency_model *saliency;
} frustum;

frustum frustum_of(const view *v);
/* Through a place in the picture, in shares from its lower left. It goes one metre along `forward`. */
v3 frustum_ray(const frustum *f, double across, double upward);
/* False only when no part of the box is in view. */
bool frustum_intersects(const frustum *f, box3 box);
/* Likewise for the box and its shadow. */
bool frustum_intersects_with_shadow(const frustum *f, box3 box);
/* The error that projects to the tolerance at this distance, the throttle included. */
double frustum_allowed_error(const frustum *f, double distance);
