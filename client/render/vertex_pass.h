/* vertex_pass.h: draws the chunks that are made of vertices: meshes, points and lines. */
#pragma once
#include "client/render/gpu_chunk.h"
#include "client/render/occlusion.h"
#include "client/render/renderer.h"

typedef struct vertex_program {
    GLuint id;
    GLint origin, features, radius, one_sided, node, fade, blends;
} vertex_program;

enum { PROGRAM_MESH, PROGRAM_TEXTURED, PROGRAM_SPRITE, PROGRAM_SPLAT, VERTEX_PROGRAMS };

typedef struct vertex_pass {
    vertex_program programs[2][VERTEX_PROGRAMS]; /* the second set fades */
    bool no_splats;
    ARRAY(range) seen; /* of one chunk */
} vertex_pass;

/* Free it whether or not this succeeds. */
bool vertex_pass_create(vertex_pass *p, tint t, failure *err);
void vertex_pass_free(vertex_pass *p);
/* Nearest first, in waves, each of which leaves out what those before it hide. */
void vertex_pass_draw(vertex_pass *p, occlusion *o, draw_list list, render_counts *counts);
