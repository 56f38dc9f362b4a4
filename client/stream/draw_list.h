/* draw_list.h: what to draw in one frame, from what the viewer holds. No GL. */
#pragma once
#include "protocol/map_rect.h"
#include "protocol/tree.h"
#include "protocol/view.h"

typedef struct draw_item {
    const tree_node *node;
    void *const *resources; /* what chunk_sink.load gave for each of its chunks */
    int prefix;             /* draw the first `prefix` of those */
    /* Draw only the primitives of these local features. The range is all of them, 0 to TREE_MAX_FEATURES,
     * unless the node is standing in for one of its children. */
    uint16_t first_feature, end_feature;
    double distance; /* from the eye to the box of what the item shows */
    float fade;      /* of one that is fading: the share of its pixels that it still has */
    uint32_t order;  /* of a relief tile: its turn, from back to front */
    /* Of a relief tile: the node in whose area it is drawn. That is the tile itself, unless it is standing
     * in. */
    const tree_node *shown_tile;
    /* Of geometry beside relief: only what reaches into these areas is needed. None means everywhere. */
    const map_rect *rects;
    size_t rect_count;
} draw_item;

/* Whether the item has to show what it has in this box. */
bool draw_item_needs(const draw_item *item, box3 box);

/* Nearest first. Borrowed from the connection until its next call. */
typedef struct draw_list {
    const draw_item *items;
    size_t count;
    bool covered; /* everything in view is drawn, however coarsely */
    /* What these items have just replaced, to be drawn over them. */
    const draw_item *fading;
    size_t fading_count;
    /* The leaves of the relief tree that geometry is drawn for, and their areas. */
    const tree_node *const *near_tiles;
    const map_rect *near_rects;
    size_t near_count;
} draw_list;

/* The fading ones follow the others. */
static inline const draw_item *draw_list_item(const draw_list *list, size_t n) {
    return n < list->count ? &list->items[n] : &list->fading[n - list->count];
}

typedef ARRAY(draw_item) draw_item_array;

/* A zeroed one is ready. */
typedef struct draw_storage {
    draw_item_array items;
    ARRAY(const tree_node *) near_tiles;
    map_rect_array rects;     /* of those, and after them the runs that items point into */
    ARRAY(map_rect_run) runs; /* of each item */
} draw_storage;

void draw_storage_free(draw_storage *s);

/* `root` is that of a viewer's holdings. The list lives in `storage`. */
draw_list draw_list_select(const tree_node *root, const view *v, draw_storage *storage);
/* The same for the geometry over these leaves of the relief tree alone. */
draw_list draw_list_over(const tree_node *root, const view *v, const tree_node *const *tiles, size_t count,
                         draw_storage *storage);
/* The same for the same chunks, in any order. */
uint64_t draw_list_key(const draw_list *list);
