/* occlusion.h: reads what has been drawn so far back into a sight, when enough is left to draw to pay for
 * that. It is this frame's own depth, so nothing is ever left out wrongly, however the camera moves. */
#pragma once
#include "client/connection/sight.h"
#include "client/render/target.h"

/* A frame that is drawn, or is being drawn. */
typedef struct shot {
    target target;
    frustum frustum;
    double near;
    int width, height; /* rendered */
    tint tint;
} shot;

/* A zeroed one is ready. */
typedef struct occlusion {
    target tiles;
    GLuint no_rays; /* WebGL wants a texture of the right type even where it reads none */
    sight sight;
    /* Of this frame. */
    programs *programs;
    const shot *shot;
    bool is_off;
} occlusion;

void occlusion_free(occlusion *o);
void occlusion_begin(occlusion *o, programs *p, const shot *s);
/* With `from_rays` it reads the ray caster's own depths, and leaves the casting framebuffer bound. */
void occlusion_look(occlusion *o, bool from_rays);
/* The near plane's depth over that of one pixel; 0 on the background. */
float occlusion_read(occlusion *o, int x, int y);
