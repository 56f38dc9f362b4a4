#include "client/stream/draw_list.h"

#include "client/stream/residency.h"
#include "common/random.h"
#include "protocol/codec/relief.h"

typedef struct selection {
    frustum frustum;
    const tree_node *root;
    bool is_beside_relief; /* then geometry is drawn only in the near areas */
    draw_storage *out;
} selection;

/* How many of its chunks are drawn, and whether those are a whole picture. */
static bool holds_whole(const tree_node *node, node_demand demand, int *prefix) {
    *prefix = MIN_OF((int)resident_node_of(node)->prefix, demand.prefix);
    return node->chunk_count ? *prefix >= tree_node_prefix(node, INFINITY)
                             : node->error < TREE_ERROR_UNBOUNDED;
}

static draw_item item_of(const selection *s, const tree_node *node, int prefix, const tree_node *shown) {
    return (draw_item){.node = node,
                       .prefix = prefix,
                       .resources = resident_node_of(node)->resources,
                       .end_feature = TREE_MAX_FEATURES,
                       .distance = box3_distance(shown->box, s->frustum.eye)};
}

static void add(const selection *s, draw_item item, map_rect_run near) {
    if (item.prefix == 0 || item.first_feature >= item.end_feature) return;
    s->out->runs.count = s->out->items.count;
    array_push(&s->out->runs, near);
    array_push(&s->out->items, item);
}

/* Adds what it can, and says whether that leaves no hole. */
static bool cover(const selection *s, const tree_node *node, map_rect_run near) {
    near = map_rects_under(&s->out->rects, near, node->box);
    if (s->is_beside_relief && !near.count) return true;
    node_demand demand = demand_of_node(&s->frustum, node);
    if (!demand.visible) return true;
    draw_item_array *out = &s->out->items;
    int prefix;
    bool whole = holds_whole(node, demand, &prefix);
    /* Children that are no longer needed stay until the node is as good as the view asks. */
    if (node->children && (demand.refine || prefix < demand.prefix)) {
        size_t start = out->count;
        int missing = 0;
        for (const tree_node *child = node->children; child < node->children + node->child_count; child++) {
            size_t before = out->count;
            if (cover(s, child, near)) continue;
            missing++;
            if (!whole) continue;
            out->count = before;
            draw_item part = item_of(s, node, prefix, child);
            part.first_feature = child->parent_first;
            part.end_feature = child->parent_end;
            add(s, part, near);
        }
        if (!missing || !whole) return !missing;
        if (missing < node->child_count) return true;
        out->count = start;
    }
    if (whole) add(s, item_of(s, node, prefix, node), near);
    return whole;
}

/* Whether the geometry that is held over a tile is what the view asks for, or else has at most this error. */
static bool geometry_fills(const selection *s, const tree_node *node, const tree_node *tile, double error) {
    if (!map_rect_overlaps(map_rect_of(node->box), map_rect_of(tile->box))) return true;
    node_demand demand = demand_of_node(&s->frustum, node);
    if (!demand.visible) return true;
    int prefix;
    if (holds_whole(node, demand, &prefix) && (!demand.refine || node->error <= error)) return true;
    for (int i = 0; node->children && i < node->child_count; i++)
        if (!geometry_fills(s, &node->children[i], tile, error)) return false;
    return node->children != NULL;
}

/* Sorts the quarters of a tile so that none hides one that comes after it. The eye's side of the two lines
 * that part them decides that, and so does its distance to the middles of their whole squares. */
static void order_from_back(const tree_node *parent, v3 eye, const tree_node **order) {
    double distances[TREE_MAX_CHILDREN];
    for (int i = 0; i < parent->child_count; i++) {
        const tree_node *child = &parent->children[i];
        double side = RELIEF_SIDE * child->texel;
        double distance = 0;
        for (int axis = 0; axis < 2; axis++)
            distance += pow((floor(box3_centre(child->box).at[axis] / side) + 0.5) * side - eye.at[axis], 2);
        int slot = i;
        for (; slot > 0 && distances[slot - 1] < distance; slot--) {
            distances[slot] = distances[slot - 1];
            order[slot] = order[slot - 1];
        }
        distances[slot] = distance;
        order[slot] = child;
    }
}

static bool cover_tile(const selection *s, const tree_node *tile, const draw_item *stand_in);

/* With its children, or a leaf with geometry. */
static bool cover_finer(const selection *s, const tree_node *tile, const draw_item *stand_in) {
    if (!tile->child_count) {
        /* From close by, any geometry is better than a tile. */
        double allowed = frustum_allowed_error(&s->frustum, box3_distance(tile->box, s->frustum.eye));
        bool is_rival = stand_in && stand_in->node->error <= FALLBACK_ERROR_RATIO * allowed;
        bool fills = geometry_fills(s, s->root, tile, is_rival ? stand_in->node->error : INFINITY);
        if (fills) array_push(&s->out->near_tiles, tile);
        return fills;
    }
    if (!tile->children) return false;
    const tree_node *order[TREE_MAX_CHILDREN];
    order_from_back(tile, s->frustum.eye, order);
    bool is_covered = true;
    for (int i = 0; i < tile->child_count; i++) is_covered &= cover_tile(s, order[i], stand_in);
    return is_covered;
}

/* As cover, in the relief tree. Any ancestor can stand in for a tile: `stand_in` is the finest that is held.
 */
static bool cover_tile(const selection *s, const tree_node *tile, const draw_item *stand_in) {
    node_demand demand = demand_of_node(&s->frustum, tile);
    if (!demand.visible) return true;
    int prefix;
    bool whole = holds_whole(tile, demand, &prefix);
    draw_item own = item_of(s, tile, prefix, tile);
    if (whole) stand_in = &own;
    size_t items = s->out->items.count;
    size_t near = s->out->near_tiles.count;
    /* What is finer than needed stays until the tile has come, if it is all there. */
    if ((demand.refine || !whole) && cover_finer(s, tile, demand.refine ? stand_in : NULL)) return true;
    if (!stand_in) return false;
    s->out->items.count = items;
    s->out->near_tiles.count = near;
    draw_item item = item_of(s, stand_in->node, stand_in->prefix, tile);
    item.shown_tile = tile;
    item.order = (uint32_t)items;
    add(s, item, (map_rect_run){0});
    return true;
}

static int nearest_first(const void *left, const void *right) {
    const draw_item *a = left;
    const draw_item *b = right;
    int order = COMPARE(a->distance, b->distance);
    if (!order) order = COMPARE(a->node->id, b->node->id);
    if (!order) order = COMPARE(a->order, b->order);
    return order ? order : COMPARE(a->first_feature, b->first_feature);
}

/* Adds the geometry over the near tiles, or all of it if there is no relief. */
static draw_list finish(const selection *s, bool is_covered) {
    draw_storage *out = s->out;
    size_t near_count = out->near_tiles.count;
    out->rects.count = 0;
    for (size_t i = 0; i < near_count; i++)
        array_push(&out->rects, map_rect_of(out->near_tiles.items[i]->box));
    is_covered &= cover(s, s->root, (map_rect_run){0, near_count});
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
    const selection s = {frustum_of(v), root, demand_uses_relief(v, root), storage};
    storage->items.count = storage->near_tiles.count = 0;
    return finish(&s, !s.is_beside_relief || cover_tile(&s, root->relief, NULL));
}

draw_list draw_list_over(const tree_node *root, const view *v, const tree_node *const *tiles, size_t count,
                         draw_storage *storage) {
    storage->items.count = storage->near_tiles.count = 0;
    array_append(&storage->near_tiles, tiles, count);
    return finish(&(selection){frustum_of(v), root, true, storage}, true);
}

void draw_storage_free(draw_storage *s) {
    array_free(&s->items);
    array_free(&s->near_tiles);
    array_free(&s->rects);
    array_free(&s->runs);
}

bool draw_item_needs(const draw_item *item, box3 box) {
    if (item->shown_tile)
        return item->shown_tile == item->node ||
               map_rect_overlaps(map_rect_of(item->shown_tile->box), map_rect_of(box));
    for (size_t i = 0; i < item->rect_count; i++)
        if (map_rect_overlaps(item->rects[i], map_rect_of(box))) return true;
    return !item->rect_count;
}

uint64_t draw_list_key(const draw_list *list) {
    uint64_t key = 0;
    for (size_t i = 0; i < list->count; i++) {
        const draw_item *item = &list->items[i];
        key += mix64(item->node->chunks[item->prefix - 1].hash + item->first_feature +
                     ((uint64_t)item->end_feature << 16) +
                     (item->shown_tile ? (uint64_t)item->shown_tile->id << 32 : 0));
    }
    for (size_t i = 0; i < list->near_count; i++) key += mix64(list->near_tiles[i]->id);
    return key;
}
