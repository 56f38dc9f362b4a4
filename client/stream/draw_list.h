/* draw_list.h: chooses what to draw in one frame from the nodes and chunks that are resident, for the
 * renderer.
 *
 * A city has a level-of-detail tree of geometry, and may have a second tree of relief: height-field tiles
 * that are drawn in the distance. A leaf tile that is close enough to be replaced by geometry is a near tile.
 * A node's content is a list of chunks, each of which adds detail. Where the ideal node of either tree has
 * not arrived, some of a coarser ancestor is drawn as a fallback, so that there is no hole. It uses no GL. */
#pragma once
#include "protocol/map_rect.h"
#include "protocol/tree.h"
#include "protocol/view.h"

/* A node, or a part of one, to be drawn. */
typedef struct draw_item {
    const tree_node *node;
    void *const *resources; /* what chunk_sink.load made of each of the node's chunks */
    int prefix;             /* how many of the resources to draw, from the first */
    /* Only the primitives of this range of features (city objects, numbered within the node) are drawn. The
     * range is 0 to TREE_MAX_FEATURES, unless the node is the fallback for one of its children. */
    uint16_t first_feature;
    uint16_t end_feature;
    double distance; /* metres from the eye to the box of what the item shows */
    float fade;      /* for an item that is fading out, the fraction of its pixels that are left; else 0 */
    uint32_t order;  /* for relief, the tile's rank from back to front */
    /* For relief, the tile whose square is drawn: `node` itself, or the descendant that it is the fallback
     * for. NULL for geometry. */
    const tree_node *shown_tile;
    /* For geometry in a view with relief, the rectangles of the near tiles under the node. Only what overlaps
     * them has to be drawn. If rect_count is 0, the whole item is drawn. */
    const map_rect *rects;
    size_t rect_count;
} draw_item;

/* Returns whether a box overlaps, in x and y, the area in which the item has to be drawn. */
bool draw_item_needs(const draw_item *item, box3 box);

/* Everything to draw in one frame. It points into a draw_storage and into the resident nodes. */
typedef struct draw_list {
    const draw_item *items; /* the nearest first */
    size_t count;
    bool covered; /* everything in view is drawn, however coarsely */
    /* The items that have just been replaced, to be dissolved over the others. See cross_fade.h. */
    const draw_item *fading;
    size_t fading_count;
    /* The near tiles, and the rectangle of each in x and y. */
    const tree_node *const *near_tiles;
    const map_rect *near_rects;
    size_t near_count;
} draw_list;

/* Returns item n, counting through `items` and then through `fading`. */
static inline const draw_item *draw_list_item(const draw_list *list, size_t n) {
    return n < list->count ? &list->items[n] : &list->fading[n - list->count];
}

typedef ARRAY(draw_item) draw_item_array;

/* The memory of a draw list, which is reused from frame to frame. Zeroed storage is ready to use. */
typedef struct draw_storage {
    draw_item_array items;
    ARRAY(const tree_node *) near_tiles;
    /* One rectangle for each near tile. Copies follow, in runs: each run has those under one node. */
    map_rect_array rects;
    ARRAY(map_rect_run) runs; /* each item's run of `rects`, while that array may still move */
} draw_storage;

void draw_storage_free(draw_storage *storage);

/* Returns the draw list of a view. `root` is the root of the geometry tree in a residency, the viewer's cache
 * of nodes (residency.h). The list is valid until `storage` is used again or the residency changes. */
draw_list draw_list_select(const tree_node *root, const view *v, draw_storage *storage);
/* Returns a list of only the geometry over the given leaves of the relief tree, as if they were near. */
draw_list draw_list_over(const tree_node *root, const view *v, const tree_node *const *tiles, size_t count,
                         draw_storage *storage);
/* Returns a hash of what a list draws, whatever the order of its items. Fading items do not count. */
uint64_t draw_list_key(const draw_list *list);
