/* smoothing.h: copies a finished shot to where it is shown, at full size, and smooths the edges of its geometry. */
#pragma once
#include "client/render/occlusion.h"
#include "client/render/renderer.h"

/* The part of the picture that may have such edges, in shares from its lower left. It may be empty. */
area smoothing_needed(const render_frame *frame, const shot *s);
/* `from` has the shot's colours. Leaves the framebuffer bound, with its viewport. */
void smoothing_show(programs *p, const shot *s, const target *from, area edges, unsigned framebuffer);

#define NO_EDGES ((area){{1, 1}, {0, 0}})
