/* style_pass.h: turns a realistic picture into the styles of a scenario. It works from the picture's depths,
 * and from the theme that each pixel has in its alpha, so it treats every representation alike. */
#pragma once
#include "client/render/scene.h"

/* A zeroed one is ready. */
typedef struct style_pass {
    GLuint uniforms, region_texture, shore_texture;
    uint32_t region_revision;
    distance_map shores; /* of the water around the view */
    render_view from_above;
    uint64_t shore_key;
    int shore_age;
    render_target styled;
} style_pass;

/* Before the scene is drawn. */
bool style_pass_prepare(style_pass *p, scene *c, const render_frame *frame, error_message *err);
/* With the shot's camera set. The result is in `styled`. */
void style_pass_apply(style_pass *p, scene *c, const render_view *s, const render_frame *frame);
void style_pass_free(style_pass *p);
