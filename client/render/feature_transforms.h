/* feature_transforms.h: what a scenario (a file of styles) does to each drawn feature (city object) as a
 * whole. A feature has one saliency, which is how much it matters, from 0 to 1. A landmark may be enlarged
 * and turned to the eye, and its neighbours lowered. shaders/saliency.glsl reads all this from one
 * texture. */
#pragma once
#include "client/render/gl/program.h"
#include "client/render/renderer.h"

/* One texel of four floats. */
typedef struct feature_transform {
    float saliency;
    float height_scale; /* the fraction of its height that it keeps */
    float base_z;       /* the height of its base, about which it is scaled, in metres above the eye */
    float landmark;     /* 1 + its index among the landmarks, or 0 if it is not a landmark */
} feature_transform;

/* Where the transforms of one draw item are. */
typedef struct item_transforms {
    uint32_t first;   /* the index in `values` of the first feature of its node */
    bool is_deformed; /* some feature of the item is moved or scaled */
} item_transforms;

/* Zero-initialise it before use. */
typedef struct feature_transforms {
    /* The texture's contents. It starts with three texels for each landmark, which are not features but the
     * rows of the landmark's 3 by 4 matrix. Then come the features of each draw item. */
    ARRAY(feature_transform) values;
    ARRAY(item_transforms) items; /* in the order of the draw list */
    GLuint texture;
    int texture_rows;
} feature_transforms;

/* Whether a frame's scenario has landmarks, or changes the style of whole features at once. */
bool feature_transforms_needed(const render_frame *frame);
/* Recomputes every transform for a frame that needs them, and leaves the texture bound to
 * UNIT_FEATURE_TRANSFORMS. */
void feature_transforms_update(feature_transforms *transforms, const render_frame *frame);
void feature_transforms_free(feature_transforms *transforms);
