/* vertex_pass.h: draws everything in a draw list that is made of vertices: meshes, points, instanced plants
 * (trees) and lines. */
#pragma once
#include "client/render/gpu_chunk.h"
#include "client/render/pass.h"

/* Zero-initialise it before use. */
typedef struct vertex_pass {
    ARRAY(range) visible; /* the runs of indices or vertices that are left of one chunk after culling */
} vertex_pass;

/* Draws meshes, points and plants, nearest first, with occlusion culling. */
void vertex_pass_draw(vertex_pass *pass, const pass_context *context);
/* Draws lines. They are blended, so what lies behind them, including the sky, must be drawn first. */
void vertex_pass_draw_lines(vertex_pass *pass, const pass_context *context);
void vertex_pass_free(vertex_pass *pass);
