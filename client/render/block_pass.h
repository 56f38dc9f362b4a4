/* block_pass.h: ray casts the HNI blocks in view. */
#pragma once
#include "client/render/gpu_chunk.h"
#include "client/render/renderer.h"
#include "client/render/target.h"

/* As shaders/hni.vert reads it. */
typedef struct block_instance {
    float eye[3], turn[2];
    int32_t parts[HNI_PARTS], head, palette;
    float distance;
} block_instance;

typedef ARRAY(block_instance) instance_array;

typedef struct block_pass {
    GLuint plain_program, general_program, layout, buffer;
    instance_array plain, general, see_through;
} block_pass;

/* Free it whether or not this succeeds. */
bool block_pass_create(block_pass *p, tint t, failure *err);
void block_pass_free(block_pass *p);
/* Gives the number of blocks in view. */
size_t block_pass_gather(block_pass *p, const frustum *f, draw_list list);
/* In one draw, nearest first, into a cleared scene's `casting` framebuffer. */
void block_pass_draw_plain(const block_pass *p, const atlas *a, render_counts *counts);
/* Over everything else, which stops their rays. */
void block_pass_draw_general(const block_pass *p, const atlas *a, const target *scene, render_counts *counts);
