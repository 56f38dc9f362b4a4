/* smoothing.h: copies a finished shot to where it is shown, at full size, and smooths the edges of its
 * geometry. */
#pragma once
#include "client/render/occlusion.h"
#include "client/render/renderer.h"

/* A zeroed one shows nothing. */
typedef struct smoothing {
    ARRAY(float) corners; /* of triangles over the picture, x and y from -1 to 1 */
    GLsizei plain_count;  /* so many of them, at the start, are over parts that need no smoothing */
    GLuint buffer, layout;
} smoothing;

/* Finds those parts, for the shot of this frame. A hurried one is not smoothed at all. */
void smoothing_plan(smoothing *m, const render_frame *frame, const shot *s);
/* `from` has the shot's colours. Leaves the framebuffer bound, with its viewport. */
void smoothing_show(smoothing *m, programs *p, const shot *s, const target *from, unsigned framebuffer);
void smoothing_free(smoothing *m);
