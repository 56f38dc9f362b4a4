/* scene.h: draws a draw list from one camera into one render target, by running each pass in turn. The
 * renderer uses it for the frame itself, and also for shadow maps, for picking, and to find shorelines from
 * above. */
#pragma once
#include "client/render/agent_pass.h"
#include "client/render/hni_pass.h"
#include "client/render/relief_pass.h"
#include "client/render/vertex_pass.h"

/* The passes, and the GL objects that they share. Zero-initialise it before use. */
typedef struct scene_renderer {
    program_cache programs;
    hni_atlas atlas;
    feature_colours colours;
    feature_transforms transforms;
    occlusion_culler occlusion;
    hni_pass hni;
    vertex_pass vertices;
    relief_pass relief;
    agent_pass agents;
    GLuint uniform_buffer; /* the Frame block of shaders/common.glsl */
} scene_renderer;

/* Sets a render view's camera and size from a frame, and resizes its target. Fails if GL refuses the size. */
bool render_view_setup(render_view *rview, const render_frame *frame, error_message *err);
/* Draws a frame, or one strip of it, and adds to `counts`. Leaves the view's framebuffer bound, and its
 * camera in the uniform block that all shaders read. */
void scene_draw(scene_renderer *scene, render_view *rview, const render_frame *frame, render_counts *counts);
/* Returns a frame that shows the same items from another view, with the id of a feature (city object) in each
 * pixel. It has no sky, no crowd and nothing that is fading. */
render_frame feature_id_frame(const render_frame *frame, const view *from);
void scene_free(scene_renderer *scene);
