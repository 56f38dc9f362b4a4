#include "server/bake/handover.h"

#include "protocol/demand.h"
#include "server/bake/relief_cost.h"

/* Texels. A level that is wider is only used where much of the city is out of view. */
#define WIDEST_WHOLE_CITY 1600.0
/* The children of a tile are cheap if they take less than this share of what is usual in their level. */
#define CHEAP_CHILDREN 0.3

/* Metres. In narrower pixels a tree can be too wide to be drawn as one point. */
#define LEAST_CROWN_PIXEL 1.2

enum { TRIAL_BEARINGS = 36 };

static void set_error(tree_node *tile, double error) {
    tile->error = (float)error;
    for (int i = 0; i < tile->chunk_count; i++)
        if (isfinite(tile->chunks[i].error)) tile->chunks[i].error = tile->error;
}

static double bytes_of_prefix(const tree_node *node, int prefix) {
    double bytes = 0;
    for (int i = 0; i < prefix; i++) bytes += node->chunks[i].bytes;
    return bytes;
}

static double bytes_of_children(const relief_branch *parent) {
    double bytes = 0;
    for (int i = 0; i < parent->node.child_count; i++) {
        const tree_node *child = &parent->children[i]->node;
        bytes += bytes_of_prefix(child, tree_node_prefix(child, INFINITY));
    }
    return bytes;
}

/* Where the whole city is in view, a level that would cost too much is put off until the city is larger on
 * screen, but not beyond where its parents' texels are as wide as any may be. Cheap tiles, as at the edge of
 * a city, are not held back with it. `parents` are the level above, and `span` is the city's in metres. */
static void put_off_costly_level(relief_branch *const *parents, size_t count, double span) {
    double texel = parents[0]->node.texel / 2, bytes = 1, families = 0;
    if (span / texel > WIDEST_WHOLE_CITY) return;
    for (size_t i = 0; i < count; i++) {
        bytes += bytes_of_children(parents[i]);
        families += parents[i]->node.child_count > 0;
    }
    double pixel = fmax(span * COST_RELIEF_BYTES / bytes, 2 * texel / RELIEF_MOST_PIXELS);
    for (size_t i = 0; i < count; i++)
        if (bytes_of_children(parents[i]) * families > CHEAP_CHILDREN * bytes)
            set_error(&parents[i]->node, fmin(parents[i]->node.error, VIEW_TOLERANCE * pixel));
}

/* A tile whose parent gives way no sooner than itself is never drawn. */
static float raised_error(const relief_branch *at, double least_error) {
    if (at->parent && at->parent->node.error <= least_error) return TREE_ERROR_UNBOUNDED;
    return fmaxf(at->node.error, (float)least_error);
}

/* What one view of the city would take, if no tile were drawn with less than `least_error`. */
typedef struct trial {
    frustum frustum;
    double least_error;
    area_array near; /* the leaves of relief that give way to geometry */
    double primitives, bytes;
} trial;

static void try_tile(trial *t, const relief_branch *at) {
    tree_node raised = at->node;
    raised.error = raised_error(at, t->least_error);
    node_demand demand = demand_of_node(&t->frustum, &raised);
    if (!demand.visible) return;
    if (!demand.refine) {
        t->primitives += at->primitives;
        t->bytes += bytes_of_prefix(&at->node, demand.prefix);
    } else if (!at->node.child_count) {
        array_push(&t->near, area_of(at->node.box));
    } else {
        for (int i = 0; i < at->node.child_count; i++) try_tile(t, at->children[i]);
    }
}

/* A viewer draws a node by clusters, which reach beyond the near areas. The square root of the share of the
 * node that lies in those errs on the high side. */
static double share_drawn(const trial *t, area node, area_run near) {
    double inside = 0;
    for (size_t i = near.first; i < near.first + near.count; i++) {
        const area *a = &t->near.items[i];
        double share = 1;
        for (int k = 0; k < 2; k++)
            if (node.max[k] > node.min[k])
                share *= (fmin(a->max[k], node.max[k]) - fmax(a->min[k], node.min[k])) /
                         (node.max[k] - node.min[k]);
        inside += share;
    }
    return sqrt(fmin(inside, 1));
}

static void try_geometry(trial *t, const branch *at, area_run near) {
    near = areas_under(&t->near, near, at->node.box);
    node_demand demand = demand_of_node(&t->frustum, &at->node);
    if (!near.count || !demand.visible) return;
    for (int i = 0; demand.refine && i < at->node.child_count; i++) try_geometry(t, at->children[i], near);
    if (demand.refine) return;
    double each_tree = demand.distance < LEAST_CROWN_PIXEL * t->frustum.focal ? TREE_TRIANGLES : 1;
    t->primitives += (at->primitives + at->trees * each_tree) * share_drawn(t, area_of(at->node.box), near);
    t->bytes += bytes_of_prefix(&at->node, demand.prefix);
}

static bool view_fits(const relief_branch *relief, const branch *geometry, double least_error,
                      const view_budget *budget, double bearing) {
    box3 city = geometry->node.box;
    v3 size = box3_size(city), middle = box3_centre(city);
    v3 target = v3_make(middle.x, middle.y, city.min.z);
    v3 back = v3_make(0.8 * cos(bearing), 0.8 * sin(bearing), 0.6);
    const view v = {.camera = {v3_along(target, back, budget->spans * fmax(size.x, size.y)), target, 45},
                    .width = 1280,
                    .height = 720,
                    .tolerance = VIEW_TOLERANCE,
                    .throttle = THROTTLE_NONE};
    trial t = {frustum_of(&v), .least_error = least_error};
    try_tile(&t, relief);
    try_geometry(&t, geometry, (area_run){0, t.near.count});
    array_free(&t.near);
    return t.primitives <= budget->primitives && t.bytes <= budget->bytes;
}

static bool all_views_fit(const relief_branch *relief, const branch *geometry, double least_error) {
    static const view_budget budgets[] = {COST_VIEW_BUDGETS};
    for (size_t i = 0; i < COUNT_OF(budgets) * TRIAL_BEARINGS; i++)
        if (!view_fits(relief, geometry, least_error, &budgets[i / TRIAL_BEARINGS],
                       2 * M_PI * (double)i / TRIAL_BEARINGS))
            return false;
    return true;
}

static double primitives_at(const branch *at, double error) {
    if (!at->node.child_count || at->node.error <= error) return at->primitives;
    double sum = 0;
    for (int i = 0; i < at->node.child_count; i++) sum += primitives_at(at->children[i], error);
    return sum;
}

/* In narrow pixels a mesh is faster to draw than relief, above all among towers, which leave a canopy tall
 * and mostly hidden. There relief only serves to keep a view within its budget. So a city that is not far
 * over the budget keeps its geometry for as far out as views of it from all sides still fit. */
static void extend_geometry(const relief_branch_list *tiles, const branch *geometry) {
    const double step = 1.02;
    double error = VIEW_TOLERANCE * COST_WIDEST_MESH_PIXEL;
    if (primitives_at(geometry, error) > COST_MODEST_CITY) return;
    while (!all_views_fit(tiles->items[0], geometry, error))
        if ((error /= step) < VIEW_TOLERANCE * RELIEF_FINEST_TEXEL) return;
    /* Children first, since they go by their parent's error as it was. */
    for (size_t i = tiles->count; i-- > 0;)
        set_error(&tiles->items[i]->node, raised_error(tiles->items[i], error));
}

void handover_settle(const relief_branch_list *tiles, const branch *geometry) {
    v3 size = box3_size(tiles->items[0]->node.box);
    for (size_t first = 1, end = 1; first < tiles->count; first = end) {
        while (end < tiles->count && tiles->items[end]->node.texel == tiles->items[first]->node.texel) end++;
        put_off_costly_level(tiles->items + first, end - first, fmax(size.x, size.y));
    }
    extend_geometry(tiles, geometry);
}
