#include "protocol/demand.h"

/* Keeps priorities finite and in order for nodes that hold the eye. */
#define NEAREST_DISTANCE 1.0

node_demand demand_of_node(const frustum *f, const tree_node *node) {
    if (!frustum_sees(f, node->box)) return (node_demand){0};
    double distance = box3_distance(node->box, f->eye), allowed = frustum_allowed_error(f, distance);
    return (node_demand){.visible = true,
                         .refine = node->child_count > 0 && (node->error > allowed || f->tolerance == 0),
                         .prefix = tree_node_prefix(node, allowed),
                         .distance = distance};
}

static void add(want_list *out, const tree_node *node, int chunk, float priority) {
    want w = {node, chunk, priority, (uint32_t)out->count};
    array_push(out, w);
}

/* `shown` is the error of what stands in for the node, and `priority` that of the want it rests on. */
static void visit(const frustum *f, const tree_node *node, double shown, float priority, want_list *out) {
    node_demand demand = demand_of_node(f, node);
    if (!demand.visible) return;
    double pixels_per_metre = f->focal / fmax(demand.distance, NEAREST_DISTANCE);
    bool is_rung = node->child_count == 1 && node->id != 0;
    int prefix = !demand.refine ? demand.prefix : is_rung ? 0 : tree_node_prefix(node, INFINITY);
    for (int i = 0; i < prefix; i++) {
        priority = fminf(priority, (float)(shown * pixels_per_metre));
        add(out, node, i, priority);
        shown = fmin(shown, node->chunks[i].error);
    }
    if (!demand.refine) return;
    priority = fminf(priority, (float)(shown * pixels_per_metre));
    add(out, node, WANT_CHILDREN, priority);
    for (int i = 0; node->children && i < node->child_count; i++)
        visit(f, &node->children[i], shown, priority, out);
}

static int most_visible_first(const void *left, const void *right) {
    const want *a = left, *b = right;
    return a->priority != b->priority ? COMPARE(b->priority, a->priority) : COMPARE(a->order, b->order);
}

bool demand_list(const frustum *f, const tree_node *root, uint64_t budget, want_list *out) {
    out->count = 0;
    visit(f, root, INFINITY, INFINITY, out);
    array_sort(out, most_visible_first);
    uint64_t memory = 0;
    for (size_t i = 0; i < out->count; i++) {
        const want *w = &out->items[i];
        if (w->chunk != WANT_CHILDREN) memory += w->node->chunks[w->chunk].memory;
        if (memory > budget) {
            out->count = i;
            return false;
        }
    }
    return true;
}
