/* vertex_pass.h: draws the chunks that are made of vertices: meshes, points and lines. */
#pragma once
#include "client/render/gpu_chunk.h"
#include "client/render/pass.h"

/* A zeroed one is ready. */
typedef struct vertex_pass {
    ARRAY(range) seen; /* of one chunk */
} vertex_pass;

/* Nearest first, in waves, each of which leaves out what those before it hide. */
void vertex_pass_draw(vertex_pass *p, const pass_context *in);
/* Lines are blended, so what lies behind them, the sky too, must be there first. */
void vertex_pass_draw_lines(vertex_pass *p, const pass_context *in);
