/* hni_pass.h: draws the HNI blocks in view. An HNI (hierarchical non-uniform texture image) stores buildings
 * as nested grids of solid cells, and a block is one such grid, placed in the city. An image arrives in
 * parts, numbered from 0, which are all kept in one atlas texture. The pass rasterises each block's box, and
 * the fragment shader casts a ray through the grid. shaders/hni_ray.glsl explains how. */
#pragma once
#include "client/render/gpu_chunk.h"
#include "client/render/pass.h"

/* One block in one frame. The fields down to `type` are the attributes of shaders/hni.vert. */
typedef struct hni_instance {
    float eye[3];             /* in the block's coordinates, in HNI_UNITs (centimetres) */
    float rotation[2];        /* cosine and sine of its angle about z */
    int32_t parts[HNI_PARTS]; /* the atlas texel of each part of its image, or -1 if that has not arrived */
    int32_t header;           /* the texel of its grid's header, within part 0 */
    int32_t palette;          /* the 32-bit word within part 0 at which its cells' materials start */
    float fade;               /* the fraction of its pixels that it still has; 1 unless it is fading */
    uint32_t feature_colour;  /* from a selection or a legend; with TINT_FEATURE, the id for picking */
    uint32_t transform;       /* an index into feature_transforms */
    uint32_t type;            /* a feature_type */

    bool is_deformed; /* a style moves or scales it, so its box cannot be used for culling */
    float distance;   /* HNI_UNITs from the eye to its box */
    float size[3];    /* HNI_UNITs */
} hni_instance;

typedef ARRAY(hni_instance) hni_instance_array;

/* Zero-initialise it before use. */
typedef struct hni_pass {
    GLuint vertex_array;
    GLuint buffer;
    hni_instance_array plain;   /* opaque blocks that the fast shader can draw; nearest first */
    hni_instance_array general; /* other opaque blocks; nearest first */
    hni_instance_array blended; /* those that have glass or are fading; farthest first */
} hni_pass;

/* Collects and sorts the blocks of the draw list that are in the frustum. Call it before either function that
 * draws. */
void hni_pass_gather(hni_pass *pass, const pass_context *context);
/* Draws the plain blocks, first in a frame. The target's `ray_framebuffer` must be bound and clear. */
void hni_pass_draw_plain(hni_pass *pass, const pass_context *context);
/* Draws the other blocks. They come last, and their rays stop at what has been drawn. */
void hni_pass_draw_general(hni_pass *pass, const pass_context *context);
void hni_pass_free(hni_pass *pass);
