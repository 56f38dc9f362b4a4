/* scene.h: draws a draw list from one camera into a target: the picture, a shadow map, or a probe. */
#pragma once
#include "client/render/agent_pass.h"
#include "client/render/hni_pass.h"
#include "client/render/relief_pass.h"
#include "client/render/vertex_pass.h"

/* A zeroed one is ready. */
typedef struct scene {
    program_cache programs;
    hni_atlas atlas;
    feature_colours colours;
    feature_transforms transforms;
    occlusion occlusion;
    hni_pass blocks;
    vertex_pass vertices;
    relief_pass relief;
    agent_pass agents;
    GLuint uniforms;
} scene;

/* Sets all of the shot from the frame's view. Fails when the size is too large. */
bool render_view_setup(render_view *s, const render_frame *frame, error_message *err);
/* Sets the uniform block that all shaders read. */
void scene_set_camera(scene *c, const render_view *s, const render_frame *frame);
/* Adds to the counts. */
void scene_draw(scene *c, render_view *s, const render_frame *frame, render_counts *counts);
/* The same frame with no light and no agents, and for each pixel which feature it shows. */
render_frame frame_of_features(const render_frame *frame, const view *from);
void scene_free(scene *c);
