/* top_samples.h: what a view from above holds. It is a z-buffer with 4 by 4 samples for each texel, in two
 * layers: the ground, and what stands on it. */
#pragma once
#include "server/relief/top_view.h"

enum { SAMPLES = 4 }; /* along a texel */
/* The ways that a wall may face. A side and its opposite differ in the lowest bit. */
enum { WEST, EAST, SOUTH, NORTH, SIDES };

/* Metres between two layers of the ground in the depth test. */
#define LAYER_GAP 0.05f
/* A face whose unit normal rises less than this is a wall. */
#define STEEPEST_ROOF 0.45

typedef struct sample {
    float key;     /* its height, less the depth of its layer of the ground */
    uint32_t look; /* 0 where nothing is */
} sample;

/* Of a triangle, or of one sample of a textured triangle. */
typedef struct look {
    uint32_t feature;
    material colour;
    int8_t normal[2];
    uint8_t is_photo, depth; /* the last in sixteenths of LAYER_GAP */
} look;

typedef struct feature_facts {
    uint32_t owner;
    uint8_t type;
    float base;
    material walls[SIDES];
    float straightness; /* the length of its walls, over that of steps along the axes that follow them */
} feature_facts;

/* The samples reach one beyond the grid on each side, and are stored as a square. */
struct top_view {
    double origin[2], spacing; /* the place of the first sample, and metres to the next */
    int side;
    float tallest;           /* of what stands, above its own base */
    sample *canopy, *ground; /* NULL until something is drawn there */
    uint8_t *is_touched;     /* for each square of samples that a texel has, and a rim of those */
    ARRAY(look) looks;
    ARRAY(feature_facts) features;
};

static inline uint8_t *touch_at(const top_view *v, int column, int row) {
    return &v->is_touched[(row + SAMPLES - 1) / SAMPLES * (v->side / SAMPLES + 2) +
                          (column + SAMPLES - 1) / SAMPLES];
}
