/* antialiasing.h: the last step of a frame. It copies the rendered image to the output framebuffer, scales it
 * up if it was rendered at reduced resolution, and applies FXAA to the parts that show geometry. */
#pragma once
#include "client/render/occlusion.h"
#include "client/render/renderer.h"

/* Zero-initialise it before use. */
typedef struct antialiasing_pass {
    ARRAY(float) corners;   /* x and y, from -1 to 1, of triangles that together cover the screen */
    GLsizei plain_vertices; /* how many vertices, from the first, cover what gets no FXAA */
    GLuint buffer;
    GLuint vertex_array;
} antialiasing_pass;

/* Finds the parts of a frame that need FXAA. There are none if it has `is_first_preview` set. */
void antialiasing_prepare(antialiasing_pass *pass, const render_frame *frame, const render_view *rview);
/* Draws `source`, which has the colours of `rview`, into `framebuffer`. Leaves that bound, with a viewport of
 * the full size. */
void antialiasing_present(antialiasing_pass *pass, program_cache *programs, const render_view *rview,
                          const render_target *source, unsigned framebuffer);
void antialiasing_free(antialiasing_pass *pass);
