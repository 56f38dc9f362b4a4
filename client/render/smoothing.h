/* smoothing.h: copies a finished shot to where it is shown, at full size, and smooths the edges of its
 * geometry. */
#pragma once
#include "client/render/occlusion.h"
#include "client/render/renderer.h"

/* A zeroed one smooths nothing. */
typedef struct smoothing {
    ARRAY(float) corners; /* of triangles over the parts of the picture that need it, x and y from -1 to 1 */
    GLuint buffer, layout;
} smoothing;

/* Finds those parts, for the shot of this frame. A hurried one has none. */
void smoothing_plan(smoothing *m, const render_frame *frame, const shot *s);
/* `from` has the shot's colours. Leaves the framebuffer bound, with its viewport. */
void smoothing_show(smoothing *m, programs *p, const shot *s, const target *from, unsigned framebuffer);
void smoothing_free(smoothing *m);
