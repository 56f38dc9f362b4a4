/* label_pass.h: draws the names of streets and landmarks over a finished frame, if its scenario (a file of
 * drawing styles) asks for labels. Each name is a texture of signed distances to its letters (Green,
 * 2007). */
#pragma once
#include "client/render/gl/program.h"
#include "client/render/renderer.h"
#include "client/style/label_layout.h"

/* Zero-initialise it before use. */
typedef struct label_pass {
    ARRAY(struct label_texture) textures; /* a cache with one for each text */
    hash_map texture_by_text;             /* from the hash of a text to its index in `textures` */
    label_boxes boxes;                    /* what is laid out in this frame */
    u32_array box_textures; /* the texture of each box, or NO_INDEX for one that only reserves space */
    bool is_dark;           /* the map is dark, so the letters are light */
} label_pass;

/* Chooses and positions the labels of a frame. A frame with no scenario gets none. */
void label_pass_lay_out(label_pass *pass, const render_frame *frame);
/* Draws them into the bound framebuffer, which has this size in pixels. */
void label_pass_draw(const label_pass *pass, program_cache *programs, int width, int height);
void label_pass_free(label_pass *pass);
