/* top_samples.h: the sample buffers of a top view, which top_view.c draws into and top_sums.c resolves.
 * Nothing else should include it.
 *
 * A view is a z-buffer with 4 by 4 samples for each texel of a relief tile (a height field of the far field).
 * It has two layers: the ground, and the *canopy*, which is the buildings, plants and all else that stands on
 * the ground. A sample holds a height and the index of a surface, as in a visibility buffer. */
#pragma once
#include "server/builder/relief/top_view.h"

/* Samples along the edge of a texel. Four make one 128-bit vector, and the code relies on that number. */
enum { SAMPLES = 4 };
/* The directions that a wall may face, called sides. A side and its opposite differ in the lowest bit. */
enum { WEST, EAST, SOUTH, NORTH, SIDES };
/* A material has red, green, blue and reflectance. */
enum { MATERIAL_CHANNELS = 4 };

/* A face is a wall if the z of its unit normal is less than this, which means that it is steeper than 63
 * degrees. */
#define MIN_ROOF_NORMAL_Z 0.45

/* One row of a texel's samples. Which of them a triangle or a wall covers cannot be predicted, so they are
 * processed as a vector, with masks in place of branches. Comparing vectors gives a surface_row as a mask,
 * with all bits set where the comparison holds. */
typedef float height_row __attribute__((vector_size(SAMPLES * sizeof(float))));
typedef int32_t surface_row __attribute__((vector_size(SAMPLES * sizeof(int32_t))));

/* Both arrays are 0 where nothing has been drawn. They are padded, so that a row can be loaded at any
 * sample. */
typedef struct sample_layer {
    float *heights;    /* z in metres; in the ground layer, less the surface's depth bias */
    int32_t *surfaces; /* indices into top_view.surfaces */
} sample_layer;

/* The terms that one sample adds to its texel's sums. */
enum {
    TERM_RED,                      /* followed by the material's other channels */
    TERM_EAST = MATERIAL_CHANNELS, /* the normal, in RELIEF_NORMAL_UNITS */
    TERM_NORTH,
    TERM_TEXTURED, /* 0 or 1 */
    TERM_SAMPLES,  /* always 1, to count the samples; 0 in the empty surface */
    TERMS
};

/* The shading of a triangle, or of one sample of a textured triangle. */
typedef struct top_surface {
    int16_t terms[TERMS];
    uint32_t feature; /* an index into top_view.features */
    /* The metres to add to a sample's height in the ground layer to get the ground's elevation there:
     *
     * - In a surface of the ground, it is the depth bias that orders coplanar surfaces, which it undoes.
     * - In a surface of the canopy, it is the z of the feature's base. It is used where no ground was drawn,
     *   and the height in the ground layer is thus 0. */
    float ground_offset;
} top_surface;

typedef struct drawn_feature {
    uint32_t first_entry; /* the feature's id, as in viewed_feature */
    uint8_t type;
    float wall_materials[SIDES][MATERIAL_CHANNELS]; /* the mean of the walls that face each direction */
    /* The length of its walls over that of the axis-aligned staircase that follows them. It corrects the wall
     * area that is measured between samples. */
    float wall_length_ratio;
} drawn_feature;

/* The samples form a square, in rows from the south, and extend at least one sample beyond each edge of the
 * tile. */
struct top_view {
    double origin[2];    /* the position of the first sample */
    double spacing;      /* metres between samples */
    int row_length;      /* the number of samples in a row, and of rows */
    float tallest;       /* metres: the greatest height of a canopy feature above its own base */
    sample_layer canopy; /* a layer's arrays are NULL until something is drawn in it */
    sample_layer ground;
    ARRAY(top_surface) surfaces; /* surface 0 is that of an empty sample */
    ARRAY(drawn_feature) features;
};

static inline height_row heights_at(sample_layer layer, int index) {
    height_row row;
    memcpy(&row, layer.heights + index, sizeof row);
    return row;
}

static inline surface_row surfaces_at(sample_layer layer, int index) {
    surface_row row;
    memcpy(&row, layer.surfaces + index, sizeof row);
    return row;
}

/* A view is larger than a core's cache, and its rows lie too far apart for the hardware prefetcher. */
static inline void prefetch_sample(sample_layer layer, int index) {
    __builtin_prefetch(layer.heights + index);
    __builtin_prefetch(layer.surfaces + index);
}

/* Returns `mask ? if_set : if_clear`, lane by lane. */
static inline height_row select_heights(surface_row mask, height_row if_set, height_row if_clear) {
    return (height_row)((mask & (surface_row)if_set) | (~mask & (surface_row)if_clear));
}
