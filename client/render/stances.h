/* stances.h: what a scenario does to each drawn feature as a whole: its saliency, and how it is deformed. One
 * texture, which shaders/interest.glsl reads. */
#pragma once
#include "client/render/program.h"
#include "client/render/renderer.h"

typedef struct stance {
    float saliency, height; /* the share of it that it keeps */
    float base;             /* from the eye */
    float landmark;         /* from 1, or 0 */
} stance;

/* A zeroed one has none. */
typedef struct stances {
    ARRAY(stance) values; /* after three for each landmark, which hold the rows of its transform */
    struct {
        uint32_t *firsts;
        bool *are_deformed; /* whether any of its features is */
    } items;                /* of the list */
    GLuint texture;
    int rows;
} stances;

/* Whether a frame needs them. */
bool stances_matter(const render_frame *frame);
/* Leaves the texture bound to its unit. */
void stances_update(stances *s, const render_frame *frame);
void stances_free(stances *s);
