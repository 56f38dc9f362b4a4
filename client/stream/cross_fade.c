#include "client/stream/cross_fade.h"

#include "common/random.h"

#define FADE_MS 250.0
/* Of its pixels, the share that a thing starts to fade with. */
#define FIRST_SHARE 0.8

static uint64_t key_of(shown_item s) {
    uint64_t features = (uint32_t)s.first_feature << 16 | s.end_feature;
    return hash_add(mix64((uint64_t)s.node << 32 | s.shown_tile), features);
}

static void append_shown(const draw_list *list, cross_fade *f) {
    for (size_t i = 0; i < list->count; i++) {
        const draw_item *item = &list->items[i];
        array_push(&f->shown,
                   (shown_item){item->node->id, item->shown_tile ? item->shown_tile->id : 0,
                                item->first_feature, item->end_feature, (uint8_t)item->prefix, NAN});
    }
    for (size_t i = 0; i < list->near_count; i++)
        array_push(&f->shown, (shown_item){.node = list->near_tiles[i]->id, .left_ms = NAN});
}

/* Whether it is still drawn, alone or as a part of its whole node. */
static bool stays(const hash_map *drawn, shown_item s) {
    shown_item whole = {s.node, s.shown_tile ? s.node : 0, 0, TREE_MAX_FEATURES, .prefix = 0};
    return hash_map_get(drawn, key_of(s)) != NO_INDEX ||
           (s.prefix && hash_map_get(drawn, key_of(whole)) != NO_INDEX);
}

/* Geometry that has given way to relief. f->areas has room for one more. */
static void fade_geometry(cross_fade *f, const residency *resident, const view *v, const tree_node *tile,
                          float share) {
    array_push(&f->rects, map_rect_of(tile->box));
    draw_list over = draw_list_over(&resident->root, v, &tile, 1, &f->scratch);
    for (size_t i = 0; i < over.count; i++) {
        draw_item item = over.items[i];
        item.fade = share;
        item.rects = &f->rects.items[f->rects.count - 1];
        array_push(&f->items, item);
    }
}

/* False if what it needs is no longer held, or is out of view. */
static bool fade_item(cross_fade *f, const residency *resident, const view *v, const frustum *seen,
                      const draw_list *list, shown_item s, float share) {
    const tree_node *node = residency_find(resident, s.node);
    const tree_node *place = s.shown_tile ? residency_find(resident, s.shown_tile) : NULL;
    if (!node || (s.shown_tile && !place) || resident_node_of(node)->prefix < s.prefix ||
        !frustum_intersects(seen, node->box))
        return false;
    if (!s.prefix) {
        fade_geometry(f, resident, v, node, share);
        return true;
    }
    /* Beyond the near areas, geometry fades with the tiles that it was drawn for. */
    if (!place && !list->near_count && demand_uses_relief(v, &resident->root)) return false;
    draw_item item = {.node = node,
                      .resources = resident_node_of(node)->resources,
                      .prefix = s.prefix,
                      .first_feature = s.first_feature,
                      .end_feature = s.end_feature,
                      .distance = box3_distance(node->box, seen->eye),
                      .fade = share,
                      .shown_tile = place,
                      .rects = list->near_rects,
                      .rect_count = list->near_count};
    array_push(&f->items, item);
    return true;
}

void cross_fade_update(cross_fade *f, const residency *resident, const view *v, double now_ms,
                       draw_list *list) {
    size_t before = f->shown.count;
    size_t kept = 0;
    append_shown(list, f);
    const frustum seen = frustum_of(v);
    hash_map drawn = {0};
    for (size_t i = before; i < f->shown.count; i++)
        hash_map_get_or_add(&drawn, key_of(f->shown.items[i]), 0);
    f->items.count = f->rects.count = 0;
    array_reserve(&f->rects, before);
    for (size_t i = 0; i < f->shown.count; i++) {
        shown_item s = f->shown.items[i];
        if (i < before) {
            if (isnan(s.left_ms)) s.left_ms = now_ms;
            double done = (now_ms - s.left_ms) / FADE_MS;
            if (stays(&drawn, s) || done >= 1 ||
                !fade_item(f, resident, v, &seen, list, s, (float)(FIRST_SHARE * (1 - done))))
                continue;
        }
        f->shown.items[kept++] = s;
    }
    f->shown.count = kept;
    list->fading = f->items.items;
    list->fading_count = f->items.count;
    hash_map_free(&drawn);
}

void cross_fade_free(cross_fade *f) {
    array_free(&f->shown);
    array_free(&f->items);
    array_free(&f->rects);
    draw_storage_free(&f->scratch);
}
