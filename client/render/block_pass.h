/* block_pass.h: ray casts the HNI blocks in view. */
#pragma once
#include "client/render/gpu_chunk.h"
#include "client/render/pass.h"

/* As shaders/hni.vert reads it. */
typedef struct block_instance {
    float eye[3], turn[2];
    int32_t parts[HNI_PARTS], head, palette;
    float fade;     /* 1 unless it is fading */
    uint32_t paint; /* or its numbers, for TINT_FEATURE */
    uint32_t stance, type;
    bool is_deformed;
    float distance, size[3]; /* for sorting and culling */
} block_instance;

typedef ARRAY(block_instance) instance_array;

/* A zeroed one is ready. */
typedef struct block_pass {
    GLuint layout, buffer;
    instance_array plain, general, see_through;
} block_pass;

void block_pass_free(block_pass *p);
void block_pass_gather(block_pass *p, const pass *in);
/* Nearest first, into the scene's `casting` framebuffer, which is bound and clear. */
void block_pass_draw_plain(block_pass *p, const pass *in);
/* Over everything else, which stops their rays. */
void block_pass_draw_general(block_pass *p, const pass *in);
