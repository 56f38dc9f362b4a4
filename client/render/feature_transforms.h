/* feature_transforms.h: what a scenario does to each drawn feature as a whole: its saliency, and how it is
 * deformed. One texture, which shaders/saliency.glsl reads. */
#pragma once
#include "client/render/gl/program.h"
#include "client/render/renderer.h"

typedef struct feature_transform {
    float saliency, height; /* the share of it that it keeps */
    float base;             /* from the eye */
    float landmark;         /* from 1, or 0 */
} feature_transform;

/* A zeroed one has none. */
typedef struct feature_transforms {
    ARRAY(feature_transform) values; /* after three for each landmark, which hold the rows of its transform */
    struct {
        uint32_t *firsts;
        bool *are_deformed; /* whether any of its features is */
    } items;                /* of the list */
    GLuint texture;
    int rows;
} feature_transforms;

/* Whether a frame needs them. */
bool feature_transforms_needed(const render_frame *frame);
/* Leaves the texture bound to its unit. */
void feature_transforms_update(feature_transforms *s, const render_frame *frame);
void feature_transforms_free(feature_transforms *s);
