/* occlusion.h: occlusion culling. In the middle of a frame, a pass may read the depth drawn so far back into
 * a depth pyramid (Hi-Z), and test what is left against it. The depth is this frame's own, so nothing visible
 * is ever culled, however the camera moves. A readback waits for the GPU, so passes ask for one only when
 * much is left to draw. */
#pragma once
#include "client/render/gl/render_target.h"
#include "client/stream/depth_pyramid.h"

/* A camera and the target that it is drawn into. */
typedef struct render_view {
    render_target target; /* has the full size of the view */
    frustum frustum;
    double near; /* metres to the near plane */
    /* The pixels that are rendered, from the target's lower left. At reduced resolution they fill less. */
    int width, height;
} render_view;

/* Zero-initialise it before use. */
typedef struct occlusion_culler {
    depth_pyramid pyramid; /* culls by frustum alone until it has been updated */
    render_target reduced; /* receives the finest level of the pyramid */
    /* WebGL wants a texture of the right type even on a sampler that is not read. */
    GLuint placeholder_texture;
    /* These are set for each frame. */
    program_cache *programs;
    const render_view *view;
    bool is_disabled; /* occlusion_update does nothing */
} occlusion_culler;

typedef enum depth_source {
    FROM_DEPTH_BUFFER,
    /* The hits of the fast ray caster of buildings. While it runs, the depth buffer has only their boxes. */
    FROM_RAY_DEPTHS
} depth_source;

/* Starts on a view, with nothing occluded. Both pointers are borrowed until the next call. */
void occlusion_begin(occlusion_culler *culler, program_cache *programs, const render_view *rview);
/* Rebuilds the pyramid from what has been drawn. Leaves the view's viewport set, and the framebuffer that
 * draws into `source` bound. */
void occlusion_update(occlusion_culler *culler, depth_source source);
/* Returns near / depth at a rendered pixel, or 0 on the background. Leaves another framebuffer bound. */
float occlusion_read_inverse_depth(occlusion_culler *culler, int x, int y);
void occlusion_free(occlusion_culler *culler);
