/* vertex_pass.h: draws the chunks that are made of vertices: meshes, points and lines. */
#pragma once
#include "client/render/gpu_chunk.h"
#include "client/render/renderer.h"

typedef struct vertex_program {
    GLuint id;
    GLint origin, features, radius, one_sided, node;
} vertex_program;

typedef struct vertex_pass {
    vertex_program mesh, textured, sprite, splat;
} vertex_pass;

/* Free it whether or not this succeeds. */
bool vertex_pass_create(vertex_pass *p, tint t, failure *err);
void vertex_pass_free(vertex_pass *p);
void vertex_pass_draw(const vertex_pass *p, const frustum *f, draw_list list, render_counts *counts);
