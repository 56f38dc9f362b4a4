/* cross_fade.h: hides the pop of a change in level of detail. It compares each frame's draw list with the one
 * before, and keeps the items that have gone for a moment longer, so that the renderer can dissolve them into
 * their replacements. */
#pragma once
#include "client/stream/draw_list.h"
#include "client/stream/residency.h"

/* Something that a frame drew, remembered for later frames. It names nodes by id, since they may be evicted.
 *
 * If `prefix` is above 0, it is a draw_item: a node of geometry, or of relief (the height-field tiles of the
 * far field).
 *
 * If `prefix` is 0, it is a near tile: a relief tile so close to the eye that geometry was drawn instead.
 * `node` is then that tile, and the entry stands for all the geometry over it. */
typedef struct shown_item {
    uint32_t node;
    uint32_t shown_tile; /* for relief, the tile whose square was drawn: `node` or a descendant; else 0 */
    /* The range of the node's features (city objects) that was drawn, by their index within it. */
    uint16_t first_feature;
    uint16_t end_feature;
    uint8_t prefix;    /* how many of the node's chunks (payloads, coarsest first) were drawn */
    double removed_ms; /* when it left the draw list, or NAN while it is in it */
} shown_item;

/* A zeroed cross_fade is ready to use. */
typedef struct cross_fade {
    ARRAY(shown_item) shown; /* the last frame's items, fading or not */
    draw_item_array items;   /* storage for draw_list.fading */
    map_rect_array rects;    /* storage for the rectangles of those items */
    draw_storage scratch;
} cross_fade;

/* Remembers a frame's list, and sets list->fading to the items that were drawn recently but are no longer in
 * it. The fading items are valid until the next call. */
void cross_fade_update(cross_fade *fade, const residency *resident, const view *v, double now_ms,
                       draw_list *list);
void cross_fade_free(cross_fade *fade);
