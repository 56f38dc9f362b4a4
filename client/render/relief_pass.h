/* relief_pass.h: draws the relief tiles of a list over what is opaque: all their ground, and then their
 * canopies from back to front. */
#pragma once
#include "client/render/pass.h"
#include "client/render/relief/canopy_boxes.h"

/* A zeroed one is ready. */
typedef struct relief_pass {
    ARRAY(const draw_item *) order;
    canopy_box_array boxes; /* of one tile */
    bool has_depths;        /* those of this frame have been copied for its canopies */
} relief_pass;

/* `q` may be NULL. */
void relief_pass_draw(relief_pass *p, const pass_context *in, const query_state *queries);
void relief_pass_free(relief_pass *p);
