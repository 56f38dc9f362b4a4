/* block_pass.h: ray casts the HNI blocks in view. */
#pragma once
#include "client/render/gpu_chunk.h"
#include "client/render/occlusion.h"
#include "client/render/renderer.h"

/* As shaders/hni.vert reads it. */
typedef struct block_instance {
    float eye[3], turn[2];
    int32_t parts[HNI_PARTS], head, palette;
    float fade;              /* 1 unless it is fading */
    float distance, size[3]; /* for sorting and culling */
} block_instance;

typedef ARRAY(block_instance) instance_array;

typedef struct block_pass {
    GLuint plain_program, general_program, layout, buffer;
    instance_array plain, general, see_through;
} block_pass;

/* Free it whether or not this succeeds. */
bool block_pass_create(block_pass *p, tint t, failure *err);
void block_pass_free(block_pass *p);
void block_pass_gather(block_pass *p, const sight *s, draw_list list);
/* Nearest first, into the scene's `casting` framebuffer, which is bound and clear. */
void block_pass_draw_plain(block_pass *p, const atlas *a, occlusion *o, render_counts *counts);
/* Over everything else, which stops their rays. */
void block_pass_draw_general(block_pass *p, const atlas *a, const occlusion *o, render_counts *counts);
