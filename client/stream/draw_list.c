/* draw_list.c: selects a cut through the level-of-detail trees that leaves no hole.
 *
 * A node's content is a list of chunks, each of which adds detail, and the node is drawn from a prefix of
 * that list. A prefix is complete if it shows all of the node, however coarsely.
 *
 * There are two trees. The tree of relief (far-field height-field tiles) is walked first. It yields the near
 * tiles, which are leaves so close to the eye that geometry replaces them. The tree of geometry is then
 * walked only over those. Both walks are depth first: they try to cover a node with its children, and where
 * that fails they truncate the list again and draw a complete ancestor as a fallback. */
#include "client/stream/draw_list.h"

#include "client/stream/residency.h"
#include "common/random.h"
#include "protocol/codec/relief.h"

#include <assert.h>

/* What is constant during one walk. */
typedef struct selection {
    frustum frustum;
    const tree_node *root;
    bool is_beside_relief; /* geometry is drawn only over the near tiles */
    draw_storage *out;
} selection;

/* Sets `*prefix` to the number of chunks that are both loaded and wanted by the view (`demand`), and returns
 * whether that prefix is complete. A node with no chunks is complete and empty, unless it exists only to hold
 * its children, which an unbounded error marks. */
static bool has_complete_prefix(const tree_node *node, node_demand demand, int *prefix) {
    *prefix = MIN_OF((int)resident_node_of(node)->prefix, demand.prefix);
    if (!node->chunk_count) return node->error < TREE_ERROR_UNBOUNDED;
    return *prefix >= tree_node_prefix(node, INFINITY); /* the shortest complete prefix */
}

/* Makes an item that draws `node` for `shown`, which is the node itself or a descendant. */
static draw_item item_of(const selection *walk, const tree_node *node, int prefix, const tree_node *shown) {
    return (draw_item){.node = node,
                       .prefix = prefix,
                       .resources = resident_node_of(node)->resources,
                       .end_feature = TREE_MAX_FEATURES,
                       .distance = box3_distance(shown->box, walk->frustum.eye)};
}

/* Appends an item, unless it would draw nothing. `near` gives the near tiles that it is drawn over. */
static void add_item(const selection *walk, draw_item item, map_rect_run near) {
    if (item.prefix == 0 || item.first_feature >= item.end_feature) return;
    assert(item.prefix <= resident_node_of(item.node)->prefix);
    walk->out->runs.count = walk->out->items.count; /* the items may have been truncated */
    array_push(&walk->out->runs, near);
    array_push(&walk->out->items, item);
}

/* Adds the best items that are resident for a geometry node, and returns whether they leave no hole. `near`
 * is a run (a range of indices) in draw_storage.rects: the rectangles of the near tiles under the node's
 * parent. */
static bool cover_geometry(const selection *walk, const tree_node *node, map_rect_run near) {
    near = map_rects_under(&walk->out->rects, near, node->box);
    if (walk->is_beside_relief && !near.count) return true;
    node_demand demand = demand_of_node(&walk->frustum, node);
    if (!demand.visible) return true;

    draw_item_array *out = &walk->out->items;
    int prefix;
    bool is_complete = has_complete_prefix(node, demand, &prefix);
    /* Use the children if the view needs more detail than this node has (`refine`). Also use them, though
     * they are finer than needed, while the node is still missing chunks. */
    if (node->children && (demand.refine || prefix < demand.prefix)) {
        size_t start = out->count;
        int missing = 0;
        for (const tree_node *child = node->children; child < node->children + node->child_count; child++) {
            size_t child_start = out->count;
            if (cover_geometry(walk, child, near)) continue;
            missing++;
            if (!is_complete) continue;

            /* Replace what the child added with this node's coarser version of the same city objects. */
            out->count = child_start;
            draw_item fallback = item_of(walk, node, prefix, child);
            fallback.first_feature = child->parent_first;
            fallback.end_feature = child->parent_end;
            add_item(walk, fallback, near);
        }
        /* If this node is not complete, nothing has stood in for the missing children. */
        if (!missing || !is_complete) return !missing;
        if (missing < node->child_count) return true;
        out->count = start; /* every child fell back, so one item will do */
    }
    if (is_complete) add_item(walk, item_of(walk, node, prefix, node), near);
    return is_complete;
}

/* Returns whether resident geometry covers the visible part of a tile, using only nodes that are fine enough
 * for the view or have an error of at most `max_error` metres. */
static bool geometry_fills(const selection *walk, const tree_node *node, const tree_node *tile,
                           double max_error) {
    if (!map_rect_overlaps(map_rect_of(node->box), map_rect_of(tile->box))) return true;
    node_demand demand = demand_of_node(&walk->frustum, node);
    if (!demand.visible) return true;
    int prefix;
    if (has_complete_prefix(node, demand, &prefix) && (!demand.refine || node->error <= max_error))
        return true;
    for (int i = 0; node->children && i < node->child_count; i++)
        if (!geometry_fills(walk, &node->children[i], tile, max_error)) return false;
    return node->children != NULL;
}

/* Sorts the quadrants of a tile from back to front (the painter's algorithm). Two lines divide the quadrants,
 * and the order depends only on the eye's side of each. Sorting by the horizontal distance to their centres
 * gives that order. A quadrant's box may fill only part of its square, so the centre is that of the
 * square. */
static void order_from_back(const tree_node *parent, v3 eye, const tree_node **order) {
    assert(parent->child_count <= TREE_MAX_CHILDREN);
    double distances[TREE_MAX_CHILDREN]; /* squared */
    for (int i = 0; i < parent->child_count; i++) {
        const tree_node *child = &parent->children[i];
        double side = RELIEF_SIDE * child->texel; /* metres: texels along a side, times a texel's width */
        double distance = 0;
        for (int axis = 0; axis < 2; axis++) {
            double centre = (floor(box3_centre(child->box).at[axis] / side) + 0.5) * side;
            distance += pow(centre - eye.at[axis], 2);
        }

        /* Insertion sort, the farthest first. */
        int slot = i;
        for (; slot > 0 && distances[slot - 1] < distance; slot--) {
            distances[slot] = distances[slot - 1];
            order[slot] = order[slot - 1];
        }
        distances[slot] = distance;
        order[slot] = child;
    }
}

static bool cover_tile(const selection *walk, const tree_node *tile, const draw_item *fallback);

/* Covers a tile with something finer than itself: its children or, for a leaf, geometry. Returns whether that
 * leaves no hole. */
static bool cover_tile_finer(const selection *walk, const tree_node *tile, const draw_item *fallback) {
    if (!tile->child_count) {
        /* Geometry replaces the fallback tile if the geometry's error is no larger than the tile's. If there
         * is no fallback, or it is far too coarse for this distance, any geometry will do. */
        double allowed = frustum_allowed_error(&walk->frustum, box3_distance(tile->box, walk->frustum.eye));
        bool is_fallback_usable = fallback && fallback->node->error <= FALLBACK_ERROR_RATIO * allowed;
        bool fills =
            geometry_fills(walk, walk->root, tile, is_fallback_usable ? fallback->node->error : INFINITY);
        if (fills) array_push(&walk->out->near_tiles, tile);
        return fills;
    }
    if (!tile->children) return false;
    const tree_node *order[TREE_MAX_CHILDREN];
    order_from_back(tile, walk->frustum.eye, order);
    bool is_covered = true;
    for (int i = 0; i < tile->child_count; i++) is_covered &= cover_tile(walk, order[i], fallback);
    return is_covered;
}

/* Adds the best items that are resident for a relief tile, and returns whether they leave no hole. Any
 * ancestor can be cut to the tile's square: `fallback` is the finest one that is complete, or NULL. */
static bool cover_tile(const selection *walk, const tree_node *tile, const draw_item *fallback) {
    node_demand demand = demand_of_node(&walk->frustum, tile);
    if (!demand.visible) return true;
    int prefix;
    bool is_complete = has_complete_prefix(tile, demand, &prefix);
    draw_item own = item_of(walk, tile, prefix, tile);
    if (is_complete) fallback = &own;

    size_t item_start = walk->out->items.count;
    size_t near_start = walk->out->near_tiles.count;
    /* Try finer content if the view wants it. Also try it, with no fallback, while this tile has yet to
     * arrive. */
    if ((demand.refine || !is_complete) && cover_tile_finer(walk, tile, demand.refine ? fallback : NULL))
        return true;
    if (!fallback) return false;

    walk->out->items.count = item_start;
    walk->out->near_tiles.count = near_start;
    draw_item item = item_of(walk, fallback->node, fallback->prefix, tile);
    item.shown_tile = tile;
    item.order = (uint32_t)item_start;
    add_item(walk, item, (map_rect_run){0});
    return true;
}

/* Breaks ties by all that can differ, so that a frame does not depend on how qsort orders equal items. */
static int nearest_first(const void *left, const void *right) {
    const draw_item *a = left;
    const draw_item *b = right;
    int order = COMPARE(a->distance, b->distance);
    if (!order) order = COMPARE(a->node->id, b->node->id);
    if (!order) order = COMPARE(a->order, b->order);
    return order ? order : COMPARE(a->first_feature, b->first_feature);
}

/* Adds the geometry over the near tiles, or everywhere if there is no relief, and sorts the list.
 * `is_covered` says that the relief, if any, left no hole. */
static draw_list finish_list(const selection *walk, bool is_covered) {
    draw_storage *out = walk->out;
    size_t near_count = out->near_tiles.count;
    out->rects.count = 0;
    for (size_t i = 0; i < near_count; i++)
        array_push(&out->rects, map_rect_of(out->near_tiles.items[i]->box));
    is_covered &= cover_geometry(walk, walk->root, (map_rect_run){.first = 0, .count = near_count});

    /* The array of rectangles will not grow again, so each item's range of indices can become a pointer. */
    for (size_t i = 0; i < out->items.count; i++) {
        map_rect_run run = out->runs.items[i];
        out->items.items[i].rects = run.count ? out->rects.items + run.first : NULL;
        out->items.items[i].rect_count = run.count;
    }
    array_sort(&out->items, nearest_first);
    return (draw_list){.items = out->items.items,
                       .count = out->items.count,
                       .covered = is_covered,
                       .near_tiles = out->near_tiles.items,
                       .near_rects = out->rects.items,
                       .near_count = near_count};
}

draw_list draw_list_select(const tree_node *root, const view *v, draw_storage *storage) {
    const selection walk = {.frustum = frustum_of(v),
                            .root = root,
                            .is_beside_relief = demand_uses_relief(v, root),
                            .out = storage};
    storage->items.count = storage->near_tiles.count = 0;
    bool is_covered = !walk.is_beside_relief || cover_tile(&walk, root->relief, NULL);
    return finish_list(&walk, is_covered);
}

draw_list draw_list_over(const tree_node *root, const view *v, const tree_node *const *tiles, size_t count,
                         draw_storage *storage) {
    storage->items.count = storage->near_tiles.count = 0;
    array_append(&storage->near_tiles, tiles, count);
    const selection walk = {.frustum = frustum_of(v), .root = root, .is_beside_relief = true, .out = storage};
    return finish_list(&walk, true); /* no relief is drawn, so it leaves no hole */
}

void draw_storage_free(draw_storage *storage) {
    array_free(&storage->items);
    array_free(&storage->near_tiles);
    array_free(&storage->rects);
    array_free(&storage->runs);
}

bool draw_item_needs(const draw_item *item, box3 box) {
    if (item->shown_tile)
        return item->shown_tile == item->node ||
               map_rect_overlaps(map_rect_of(item->shown_tile->box), map_rect_of(box));
    for (size_t i = 0; i < item->rect_count; i++)
        if (map_rect_overlaps(item->rects[i], map_rect_of(box))) return true;
    return !item->rect_count;
}

/* The hashes of the items are summed, which is what makes their order irrelevant. */
uint64_t draw_list_key(const draw_list *list) {
    uint64_t key = 0;
    for (size_t i = 0; i < list->count; i++) {
        const draw_item *item = &list->items[i];
        assert(item->prefix > 0);
        uint64_t last_chunk = item->node->chunks[item->prefix - 1].hash;
        uint64_t features = item->first_feature + ((uint64_t)item->end_feature << 16);
        uint64_t tile = item->shown_tile ? (uint64_t)item->shown_tile->id << 32 : 0;
        key += mix64(last_chunk + features + tile);
    }
    for (size_t i = 0; i < list->near_count; i++) key += mix64(list->near_tiles[i]->id);
    return key;
}
