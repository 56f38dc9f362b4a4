/* label_pass.h: the names of streets and landmarks, drawn from distance fields (Green, 2007). */
#pragma once
#include "client/render/gl/program.h"
#include "client/render/renderer.h"
#include "client/style/label_layout.h"

/* A zeroed one shows none. */
typedef struct label_pass {
    ARRAY(struct label_image) images;
    hash_map slots; /* by the hash of their text */
    label_boxes boxes;
    u32_array shown; /* the image of each box, or NO_INDEX */
    bool is_dark;
} label_pass;

/* Chooses those of a frame, which may have no style. */
void label_pass_place(label_pass *p, const render_frame *frame);
/* Into the bound framebuffer, which is this large. */
void label_pass_draw(const label_pass *p, program_cache *shaders, int width, int height);
void label_pass_free(label_pass *p);
