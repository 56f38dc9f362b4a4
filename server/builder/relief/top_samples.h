/* top_samples.h: what a view from above holds. It is a z-buffer with 4 by 4 samples for each texel, in two
 * layers: the ground, and what stands on it. */
#pragma once
#include "server/builder/relief/top_view.h"

enum { SAMPLES = 4 }; /* along a texel */
/* The ways that a wall may face. A side and its opposite differ in the lowest bit. */
enum { WEST, EAST, SOUTH, NORTH, SIDES };

/* Metres between two layers of the ground in the depth test. */
#define LAYER_GAP 0.05f
/* A face whose unit normal rises less than this is a wall. */
#define STEEPEST_ROOF 0.45

/* Of SAMPLES samples side by side. Which of them a triangle or a wall takes cannot be predicted, so they are
 * worked on together, with masks in place of branches. */
typedef float key_row __attribute__((vector_size(SAMPLES * sizeof(float))));
typedef int32_t surface_row __attribute__((vector_size(SAMPLES * sizeof(int32_t))));

/* Both are 0 where nothing is. Each has room for a row that starts at the last sample. */
typedef struct sample_layer {
    float *keys; /* heights, less the depth of their layer of the ground */
    int32_t *surfaces;
} sample_layer;

/* What one sample adds to its texel. */
enum { TERM_RED, TERM_EAST = 4, TERM_NORTH, TERM_TEXTURED, TERM_COUNT, TERMS };

/* Of a triangle, or of one sample of a textured triangle. The first is that of nothing. */
typedef struct top_surface {
    int16_t terms[TERMS];
    uint32_t feature;
    float level; /* of the ground, the depth of its layer; of what stands, its base */
} top_surface;

typedef struct feature_facts {
    uint32_t owner;
    uint8_t type;
    float walls[SIDES][4]; /* the channels of their materials */
    float straightness;    /* the length of its walls, over that of steps along the axes that follow them */
} feature_facts;

/* The samples reach one beyond the grid on each side, and are stored as a square. */
struct top_view {
    double origin[2], spacing; /* the place of the first sample, and metres to the next */
    int side;
    float tallest;               /* of what stands, above its own base */
    sample_layer canopy, ground; /* NULL until something is drawn there */
    ARRAY(top_surface) surfaces;
    ARRAY(feature_facts) features;
};

static inline key_row keys_at(sample_layer layer, int index) {
    key_row row;
    memcpy(&row, layer.keys + index, sizeof row);
    return row;
}

static inline surface_row surfaces_at(sample_layer layer, int index) {
    surface_row row;
    memcpy(&row, layer.surfaces + index, sizeof row);
    return row;
}

/* A view is larger than a core's cache, and its rows lie too far apart for the processor to guess. */
static inline void prefetch_sample(sample_layer layer, int index) {
    __builtin_prefetch(layer.keys + index);
    __builtin_prefetch(layer.surfaces + index);
}

/* The first where the mask, which a comparison gives, is set. */
static inline key_row keys_where(surface_row mask, key_row chosen, key_row other) {
    return (key_row)((mask & (surface_row)chosen) | (~mask & (surface_row)other));
}
