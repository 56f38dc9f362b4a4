/* hni_pass.h: ray casts the HNI blocks in view. */
#pragma once
#include "client/render/gpu_chunk.h"
#include "client/render/pass.h"

/* As shaders/hni.vert reads it. */
typedef struct hni_instance {
    float eye[3], turn[2];
    int32_t parts[HNI_PARTS], head, palette;
    float fade;     /* 1 unless it is fading */
    uint32_t paint; /* or its numbers, for TINT_FEATURE */
    uint32_t stance, type;
    bool is_deformed;
    float distance, size[3]; /* for sorting and culling */
} hni_instance;

typedef ARRAY(hni_instance) hni_instance_array;

/* A zeroed one is ready. */
typedef struct hni_pass {
    GLuint vertex_array, buffer;
    hni_instance_array plain, general, see_through;
} hni_pass;

void hni_pass_free(hni_pass *p);
void hni_pass_gather(hni_pass *p, const pass_context *in);
/* Nearest first, into the scene's `casting` framebuffer, which is bound and clear. */
void hni_pass_draw_plain(hni_pass *p, const pass_context *in);
/* Over everything else, which stops their rays. */
void hni_pass_draw_general(hni_pass *p, const pass_context *in);
