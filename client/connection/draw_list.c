#include "client/connection/draw_list.h"

#include "client/connection/holdings.h"
#include "common/random.h"

/* Adds the node, or the part of it that stands in for `child`. */
static void add(const frustum *f, const tree_node *node, int prefix, const tree_node *child,
                draw_item_array *out) {
    draw_item item = {.node = node,
                      .prefix = prefix,
                      .resources = held_of(node)->resources,
                      .first_feature = child ? child->parent_first : 0,
                      .end_feature = child ? child->parent_end : TREE_MAX_FEATURES,
                      .distance = box3_distance((child ? child : node)->box, f->eye)};
    if (prefix > 0 && item.first_feature < item.end_feature) array_push(out, item);
}

/* Adds what it can, and says whether that leaves no hole. */
static bool cover(const frustum *f, const tree_node *node, draw_item_array *out) {
    node_demand demand = demand_of_node(f, node);
    if (!demand.visible) return true;
    int prefix = MIN_OF((int)held_of(node)->prefix, demand.prefix);
    bool whole =
        node->chunk_count ? prefix >= tree_node_prefix(node, INFINITY) : node->error < TREE_ERROR_UNBOUNDED;
    /* Children that are no longer needed stay until the node is as good as the view asks. */
    if (node->children && (demand.refine || prefix < demand.prefix)) {
        size_t start = out->count;
        int missing = 0;
        for (int i = 0; i < node->child_count; i++) {
            size_t before = out->count;
            if (cover(f, &node->children[i], out)) continue;
            missing++;
            if (!whole) continue;
            out->count = before;
            add(f, node, prefix, &node->children[i], out);
        }
        if (!missing || !whole) return !missing;
        if (missing < node->child_count) return true;
        out->count = start;
    }
    if (whole) add(f, node, prefix, NULL, out);
    return whole;
}

static int nearest_first(const void *left, const void *right) {
    const draw_item *a = left, *b = right;
    int order = COMPARE(a->distance, b->distance);
    if (!order) order = COMPARE(a->node->id, b->node->id);
    return order ? order : COMPARE(a->first_feature, b->first_feature);
}

draw_list draw_list_select(const tree_node *root, const view *v, draw_item_array *storage) {
    frustum f = frustum_of(v);
    storage->count = 0;
    bool covered = cover(&f, root, storage);
    array_sort(storage, nearest_first);
    return (draw_list){.items = storage->items, .count = storage->count, .covered = covered};
}

uint64_t draw_list_key(const draw_list *list) {
    uint64_t key = 0;
    for (size_t i = 0; i < list->count; i++) {
        const draw_item *item = &list->items[i];
        key += mix64(item->node->chunks[item->prefix - 1].hash + item->first_feature +
                     ((uint64_t)item->end_feature << 16));
    }
    return key;
}
