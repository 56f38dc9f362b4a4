/* view.h: a viewer's camera and quality settings, the frustum that follows from them, and the geometric error
 * that they allow at each distance. The client sends its view to the server, and both select levels of detail
 * from it (see demand.h). Lengths are metres. */
#pragma once
#include "protocol/saliency.h"

#include <stdint.h>

/* The default tolerance: the screen-space error, in pixels, that a viewer accepts. */
#define VIEW_TOLERANCE 0.5f

/* Vertical fields of view, in degrees: the default, and the range that the protocol allows. */
#define VIEW_DEFAULT_FOV 45
#define VIEW_MIN_FOV 0.01
#define VIEW_MAX_FOV 179

/* The largest target frame time that the protocol allows, in milliseconds. */
#define THROTTLE_MAX_TARGET_MS 1e6f
/* A frame meets its target if it takes at most this many times the target frame time. */
#define THROTTLE_OVERLOAD_RATIO 1.1

typedef struct camera {
    v3 eye, target; /* up is +z; looking straight down, +y is at the top */
    double fov;     /* the vertical field of view, in degrees */
} camera;

/* The server's quality setting for one viewer. Its self-feedback state machine (SFSM; Lyu et al., 2018)
 * lowers the quality until the viewer's frames are fast enough. See docs/throttling.md. */
typedef struct throttle {
    uint32_t serial;  /* identifies this setting; each frame report names the one that it was drawn under */
    uint8_t state;    /* the state of the SFSM */
    float distance;   /* beyond this, the tolerance grows in proportion, up to THROTTLE_FAR_GAIN times */
    float point_size; /* at least 1; multiplies the tolerance everywhere, and so the size of points */
    float resolution; /* at most 1; the fraction of the width and height that is rendered */
} throttle;

#define THROTTLE_NONE ((throttle){.distance = INFINITY, .point_size = 1, .resolution = 1})
#define THROTTLE_FAR_GAIN 4.0f

/* A limit of the VIEW record, which keeps it small. */
enum { VIEW_MAX_OCCLUDED = 128 };

typedef struct view {
    camera camera;
    uint16_t width, height; /* pixels */
    float tolerance;        /* the screen-space error allowed, in pixels; 0 asks for full detail everywhere */
    bool resting;           /* the camera is still, so the throttle does not apply */
    bool draws_relief;      /* if false, the viewer gets only geometry, and no far-field height-field tiles */
    throttle throttle;
    v3 predicted_motion; /* how far the eye is expected to move soon; the server prefetches for that */
    /* This holds two things. x and y say how far a shadow falls for each metre of an object's height. z is
     * the height of the ground on which it falls. All three are zero without shadows. */
    v3 shadow_offset;
    uint32_t occluded[VIEW_MAX_OCCLUDED]; /* the ids of nodes behind what is drawn, ascending */
    uint8_t occluded_count;
    /* How much each position matters, or NULL if all matter alike. It is borrowed, and is sent separately
     * from the view. */
    const saliency_model *saliency;
} view;

/* A view in the form that culling and level-of-detail selection need. It has no far plane. */
typedef struct frustum {
    v3 eye;
    v3 right, up, forward; /* the camera's unit axes */
    double tan_x, tan_y;   /* the tangents of half the horizontal and vertical fields of view */
    double focal;          /* the focal length in pixels: what a metre covers, a metre away */
    v3 planes[4]; /* inward normals, not of unit length, of the four sides, which pass through the eye */
    double tolerance;
    throttle throttle; /* THROTTLE_NONE for a resting view */
    v3 shadow_offset;
    const saliency_model *saliency;
} frustum;

frustum frustum_of(const view *v);
/* Returns the direction of the ray through a point of the image, where x and y run from 0 to 1 from the lower
 * left. Its component along `forward` is 1. */
v3 frustum_ray(const frustum *f, double x, double y);
/* A conservative test: returns false only if no part of the box is in view. */
bool frustum_intersects(const frustum *f, box3 box);
/* Returns false only if neither the box nor its shadow is in view. */
bool frustum_intersects_with_shadow(const frustum *f, box3 box);
/* Returns the error in metres that projects to the tolerance at this distance, with the throttle applied. */
double frustum_allowed_error(const frustum *f, double distance);
