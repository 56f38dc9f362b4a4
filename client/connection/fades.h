/* fades.h: keeps what a frame no longer draws for a moment, so that it can dissolve into what replaces it. */
#pragma once
#include "client/connection/draw_list.h"
#include "client/connection/holdings.h"

/* An item by the ids of its nodes, since those may be evicted. One with no chunks is the geometry over a near
 * tile, which is its node. */
typedef struct shown_item {
    uint32_t node, place;
    uint16_t first_feature, end_feature;
    uint8_t prefix;
    double left_ms; /* when it left the list; NAN while it is in it */
} shown_item;

/* A zeroed one has shown nothing. */
typedef struct fades {
    ARRAY(shown_item) shown;
    draw_item_array items;
    area_array areas; /* that they point into */
    draw_storage scratch;
} fades;

/* Sets the list's fading items. */
void fades_update(fades *f, const holdings *h, const view *v, double now_ms, draw_list *list);
void fades_free(fades *f);
