/* cross_fade.c: finds the items that have left the draw list, and fades them out.
 *
 * The distant city is drawn as relief, a quadtree of height-field tiles. Close to the eye, a leaf tile is
 * replaced by the real geometry over its square, and is then called a near tile. Near tiles are remembered
 * along with the items, so that their geometry can fade when the relief returns. */
#include "client/stream/cross_fade.h"

#include "common/random.h"

#include <assert.h>

/* How long a fade lasts. A longer one is smoother, but draws both levels of detail for more frames. */
#define FADE_MS 250.0
/* The fraction of its pixels that an item keeps in the first frame of its fade. */
#define INITIAL_OPACITY 0.8

/* Returns a hash that identifies an item. It leaves out `prefix`, the number of the node's chunks that are
 * drawn, since a node that only gains detail should not fade. */
static uint64_t key_of(shown_item shown) {
    uint64_t features = (uint32_t)shown.first_feature << 16 | shown.end_feature;
    return hash_add(mix64((uint64_t)shown.node << 32 | shown.shown_tile), features);
}

static void append_shown(const draw_list *list, cross_fade *fade) {
    for (size_t i = 0; i < list->count; i++) {
        const draw_item *item = &list->items[i];
        shown_item shown = {.node = item->node->id,
                            .shown_tile = item->shown_tile ? item->shown_tile->id : 0,
                            .first_feature = item->first_feature,
                            .end_feature = item->end_feature,
                            .prefix = (uint8_t)item->prefix,
                            .removed_ms = NAN};
        array_push(&fade->shown, shown);
    }
    for (size_t i = 0; i < list->near_count; i++)
        array_push(&fade->shown, (shown_item){.node = list->near_tiles[i]->id, .removed_ms = NAN});
}

/* Returns true if an old item needs no fade: either it is in this frame too, or it drew part of a node that
 * is now drawn in full. `drawn` holds the keys of this frame's items. */
static bool is_still_drawn(const hash_map *drawn, shown_item shown) {
    shown_item whole = {.node = shown.node,
                        .shown_tile = shown.shown_tile ? shown.node : 0,
                        .end_feature = TREE_MAX_FEATURES};
    return hash_map_get(drawn, key_of(shown)) != NO_INDEX ||
           (shown.prefix && hash_map_get(drawn, key_of(whole)) != NO_INDEX);
}

/* Fades out the geometry over a tile that is no longer near. */
static void fade_geometry(cross_fade *fade, const residency *resident, const view *v, const tree_node *tile,
                          float opacity) {
    assert(fade->rects.count < fade->rects.capacity); /* items point into the array, so it must not move */
    array_push(&fade->rects, map_rect_of(tile->box));
    draw_list over = draw_list_over(&resident->root, v, &tile, 1, &fade->scratch);
    for (size_t i = 0; i < over.count; i++) {
        draw_item item = over.items[i];
        item.fade = opacity;
        item.rects = &fade->rects.items[fade->rects.count - 1];
        array_push(&fade->items, item);
    }
}

/* Adds an item to those that fade. Returns false if it is not to be drawn, as when it has been evicted or is
 * out of view. */
static bool fade_item(cross_fade *fade, const residency *resident, const view *v, const frustum *view_frustum,
                      const draw_list *list, shown_item shown, float opacity) {
    const tree_node *node = residency_find(resident, shown.node);
    const tree_node *tile = shown.shown_tile ? residency_find(resident, shown.shown_tile) : NULL;
    if (!node || (shown.shown_tile && !tile) || resident_node_of(node)->prefix < shown.prefix ||
        !frustum_intersects(view_frustum, node->box))
        return false;
    if (!shown.prefix) { /* the entry is a near tile */
        fade_geometry(fade, resident, v, node, opacity);
        return true;
    }
    /* In a view with relief, geometry is clipped to the near tiles. If no near tile is left, skip this item:
     * fade_geometry fades the same geometry for each former near tile. */
    if (!tile && !list->near_count && demand_uses_relief(v, &resident->root)) return false;
    draw_item item = {.node = node,
                      .resources = resident_node_of(node)->resources,
                      .prefix = shown.prefix,
                      .first_feature = shown.first_feature,
                      .end_feature = shown.end_feature,
                      .distance = box3_distance(node->box, view_frustum->eye),
                      .fade = opacity,
                      .shown_tile = tile,
                      .rects = list->near_rects,
                      .rect_count = list->near_count};
    array_push(&fade->items, item);
    return true;
}

void cross_fade_update(cross_fade *fade, const residency *resident, const view *v, double now_ms,
                       draw_list *list) {
    /* Append this frame's items after the old ones, and index them. */
    size_t old_count = fade->shown.count;
    append_shown(list, fade);
    const frustum view_frustum = frustum_of(v);
    hash_map drawn = {0};
    for (size_t i = old_count; i < fade->shown.count; i++)
        hash_map_get_or_add(&drawn, key_of(fade->shown.items[i]), 0);

    /* Keep all of this frame's items, and those old ones that are fading. */
    fade->items.count = fade->rects.count = 0;
    array_reserve(&fade->rects, old_count);
    size_t kept = 0;
    for (size_t i = 0; i < fade->shown.count; i++) {
        shown_item shown = fade->shown.items[i];
        if (i < old_count) {
            if (isnan(shown.removed_ms)) shown.removed_ms = now_ms;
            double progress = (now_ms - shown.removed_ms) / FADE_MS;
            if (is_still_drawn(&drawn, shown) || progress >= 1) continue;
            float opacity = (float)(INITIAL_OPACITY * (1 - progress));
            if (!fade_item(fade, resident, v, &view_frustum, list, shown, opacity)) continue;
        }
        fade->shown.items[kept++] = shown;
    }
    fade->shown.count = kept;

    list->fading = fade->items.items;
    list->fading_count = fade->items.count;
    hash_map_free(&drawn);
}

void cross_fade_free(cross_fade *fade) {
    array_free(&fade->shown);
    array_free(&fade->items);
    array_free(&fade->rects);
    draw_storage_free(&fade->scratch);
}
