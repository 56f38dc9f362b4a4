/* antialiasing.h: copies a finished shot to where it is shown, at full size, and smooths the edges of its
 * geometry. */
#pragma once
#include "client/render/occlusion.h"
#include "client/render/renderer.h"

/* A zeroed one shows nothing. */
typedef struct antialiasing {
    ARRAY(float) corners; /* of triangles over the picture, x and y from -1 to 1 */
    GLsizei plain_count;  /* so many of them, at the start, are over parts that need no smoothing */
    GLuint buffer, vertex_array;
} antialiasing;

/* Finds those parts, for the shot of this frame. A hurried one is not smoothed at all. */
void antialiasing_prepare(antialiasing *m, const render_frame *frame, const render_view *s);
/* `from` has the shot's colours. Leaves the framebuffer bound, with its viewport. */
void antialiasing_present(antialiasing *m, program_cache *programs, const render_view *s,
                          const render_target *from, unsigned framebuffer);
void antialiasing_free(antialiasing *m);
