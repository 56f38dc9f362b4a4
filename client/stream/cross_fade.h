/* cross_fade.h: keeps what a frame no longer draws for a moment, so that it can dissolve into what replaces
 * it. */
#pragma once
#include "client/stream/draw_list.h"
#include "client/stream/residency.h"

/* An item by the ids of its nodes, since those may be evicted. One with no chunks is the geometry over a near
 * tile, which is its node. */
typedef struct shown_item {
    uint32_t node, shown_tile;
    uint16_t first_feature, end_feature;
    uint8_t prefix;
    double left_ms; /* when it left the list; NAN while it is in it */
} shown_item;

/* A zeroed one has shown nothing. */
typedef struct cross_fade {
    ARRAY(shown_item) shown;
    draw_item_array items;
    map_rect_array rects; /* that they point into */
    draw_storage scratch;
} cross_fade;

/* Sets the list's fading items. */
void cross_fade_update(cross_fade *f, const residency *resident, const view *v, double now_ms,
                       draw_list *list);
void cross_fade_free(cross_fade *f);
