/* block_pass.h: ray casts every HNI block in view, nearest first, in one draw. */
#pragma once
#include "client/connection/draw_list.h"
#include "client/render/gpu_chunk.h"

/* As shaders/hni.vert reads it. */
typedef struct block_instance {
    float eye[3], turn[2];
    int32_t texels[3];
    float distance;
} block_instance;

typedef struct block_pass {
    GLuint program, layout, buffer;
    ARRAY(block_instance) instances;
} block_pass;

/* Free it whether or not this succeeds. */
bool block_pass_create(block_pass *p, failure *err);
void block_pass_free(block_pass *p);
/* Gives the number of blocks in view. */
size_t block_pass_gather(block_pass *p, const frustum *f, draw_list list);
void block_pass_draw(const block_pass *p, const atlas *a);
