/* occlusion.h: reads what has been drawn so far back into a sight, when enough is left to draw to pay for
 * that. It is this frame's own depth, so nothing is ever left out wrongly, however the camera moves. */
#pragma once
#include "client/connection/sight.h"
#include "client/render/target.h"

typedef struct occlusion {
    GLuint program, layout, tiles, framebuffer;
    int tiles_across, tiles_upward;
    sight sight;
    /* Of this frame. */
    bool is_off;
    const target *scene;
    int width, height; /* rendered */
} occlusion;

/* Free it whether or not this succeeds. */
bool occlusion_create(occlusion *o, failure *err);
void occlusion_free(occlusion *o);
void occlusion_begin(occlusion *o, const frustum *f, const target *scene, int width, int height);
/* With `from_rays` it reads the ray caster's own depths, and leaves the casting framebuffer bound. */
void occlusion_look(occlusion *o, bool from_rays);
