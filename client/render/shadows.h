/* shadows.h: darkens a finished picture by the sun's shadows and by ambient occlusion. Both work from depth
 * alone, so every representation casts and receives them alike. */
#pragma once
#include "client/render/cascades.h"
#include "client/render/scene.h"

/* A zeroed one has no maps yet. */
typedef struct shadows {
    render_view sun_view;    /* from the sun */
    GLuint map, framebuffer; /* the cascades, side by side */
    render_target ambient;
    int side;
    struct cascade {
        sphere sphere;
        v3 sun;
        double reach;  /* from its centre toward the sun, to its near plane */
        int side, age; /* pixels that it uses; frames since it was drawn */
        uint64_t content;
    } cascades[CASCADES];
} shadows;

/* Draws those maps again that no longer serve the frame. */
bool shadows_update(shadows *h, scene *c, const render_frame *frame, render_counts *counts,
                    error_message *err);
/* With the shot's camera set. */
void shadows_apply(const shadows *h, scene *c, const render_view *s, const render_frame *frame);
void shadows_free(shadows *h);
