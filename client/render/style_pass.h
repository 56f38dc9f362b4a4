/* style_pass.h: redraws a realistic frame in styles such as a map or a blueprint. A scenario is the file that
 * says which style applies where. The pass works from the frame's depths and from the theme (building, water
 * and so on) that each pixel has in its alpha, so it treats meshes, points and ray-cast content alike.
 * shaders/style.frag has the styles. */
#pragma once
#include "client/render/scene.h"

/* Zero-initialise it before use. */
typedef struct style_pass {
    GLuint uniform_buffer;    /* the Style block of shaders/saliency.glsl */
    GLuint region_texture;    /* distances to the scenario's region of interest */
    uint32_t region_revision; /* the styling's revision when that texture was uploaded */

    /* Distances to the shore within the water around the view, for drawing lines parallel to the shore. */
    distance_map shores;
    GLuint shore_texture;
    render_view from_above; /* the water is found by drawing the scene into this */
    uint64_t shore_hash;    /* a hash of what `shores` was made from */
    int shore_age;          /* frames for which it has been out of date */

    render_target output;
} style_pass;

/* Uploads the uniforms and distance maps of a frame that has a scenario. The scene's shaders read them too,
 * so call it before scene_draw. Fails if GL refuses a size. */
bool style_pass_prepare(style_pass *pass, scene_renderer *scene, const render_frame *frame,
                        error_message *err);
/* Styles `rview`, which scene_draw has just drawn, into `output`. */
void style_pass_apply(style_pass *pass, scene_renderer *scene, const render_view *rview,
                      const render_frame *frame);
void style_pass_free(style_pass *pass);
