#include "client/connection/fades.h"

#define FADE_MS 250.0

static uint64_t key_of(uint32_t node, uint16_t first, uint16_t end) {
    return (uint64_t)node << 32 | (uint32_t)first << 16 | end;
}

void fades_update(fades *f, const holdings *h, const view *v, double now_ms, draw_list *list) {
    table drawn = {0};
    for (size_t i = 0; i < list->count; i++)
        table_slot(&drawn,
                   key_of(list->items[i].node->id, list->items[i].first_feature, list->items[i].end_feature),
                   0);
    frustum seen = frustum_of(v);
    size_t kept = f->items.count = 0;
    for (size_t i = 0; i < f->shown.count; i++) {
        shown_item s = f->shown.items[i];
        const tree_node *node = holdings_find(h, s.node);
        bool stays = table_get(&drawn, key_of(s.node, s.first_feature, s.end_feature)) != TABLE_NONE ||
                     table_get(&drawn, key_of(s.node, 0, TREE_MAX_FEATURES)) != TABLE_NONE;
        if (isnan(s.left_ms)) s.left_ms = now_ms;
        double fade = (now_ms - s.left_ms) / FADE_MS;
        if (stays || fade >= 1 || !node || held_of(node)->prefix < s.prefix ||
            !frustum_sees(&seen, node->box))
            continue;
        f->shown.items[kept++] = s;
        array_push(&f->items,
                   (draw_item){node, s.prefix, held_of(node)->resources, s.first_feature, s.end_feature,
                               box3_distance(node->box, seen.eye), (float)(0.8 * (1 - fade))});
    }
    f->shown.count = kept;
    for (const draw_item *item = list->items; item && item < list->items + list->count; item++)
        array_push(&f->shown, (shown_item){item->node->id, item->first_feature, item->end_feature,
                                           (uint8_t)item->prefix, NAN});
    list->fading = f->items.items;
    list->fading_count = f->items.count;
    table_free(&drawn);
}

void fades_free(fades *f) {
    array_free(&f->shown);
    array_free(&f->items);
}
