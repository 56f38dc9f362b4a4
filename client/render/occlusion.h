/* occlusion.h: reads what has been drawn so far back into a sight, when enough is left to draw to pay for
 * that. It is this frame's own depth, so nothing is ever left out wrongly, however the camera moves. */
#pragma once
#include "client/render/gl/render_target.h"
#include "client/stream/depth_pyramid.h"

/* A frame that is drawn, or is being drawn. */
typedef struct render_view {
    render_target target;
    frustum frustum;
    double near;
    int width, height; /* rendered */
    tint tint;
} render_view;

/* A zeroed one is ready. */
typedef struct occlusion {
    render_target tiles;
    GLuint no_rays; /* WebGL wants a texture of the right type even where it reads none */
    depth_pyramid pyramid;
    /* Of this frame. */
    program_cache *programs;
    const render_view *view;
    bool is_off;
} occlusion;

void occlusion_free(occlusion *o);
void occlusion_begin(occlusion *o, program_cache *programs, const render_view *s);
/* With `from_rays` it reads the ray caster's own depths, and leaves the casting framebuffer bound. */
void occlusion_update(occlusion *o, bool from_rays);
/* The near plane's depth over that of one pixel; 0 on the background. */
float occlusion_read(occlusion *o, int x, int y);
