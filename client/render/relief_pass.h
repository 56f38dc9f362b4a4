/* relief_pass.h: draws the relief tiles of a draw list. Relief is the far-field form of a city: square tiles
 * of a height field. A tile's ground is a textured mesh, and its canopy, which is the buildings and all else
 * that stands on the ground, is ray cast by shaders/canopy.frag. */
#pragma once
#include "client/render/pass.h"
#include "client/render/relief/canopy_boxes.h"

/* Zero-initialise it before use. */
typedef struct relief_pass {
    ARRAY(const draw_item *) tiles; /* the visible ones, in the order that they are drawn */
    canopy_box_array boxes;         /* scratch space for one tile */
    bool has_copied_depth;          /* the depth buffer has been copied for this frame's canopies */
} relief_pass;

/* Blends the ground of every tile, and then the canopies from back to front, over the opaque geometry and the
 * sky. `queries` says what is selected, coloured and filtered, and may be NULL. */
void relief_pass_draw(relief_pass *pass, const pass_context *context, const query_state *queries);
void relief_pass_free(relief_pass *pass);
