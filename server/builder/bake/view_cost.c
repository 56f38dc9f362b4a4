#include "server/builder/bake/view_cost.h"

#include "protocol/demand.h"

/* Metres. In narrower pixels a tree can be too wide to be drawn as one point. */
#define MIN_CROWN_PIXEL 1.2

/* Coarser geometry is sent first, and adds about a fifth. */
#define WITH_STAND_INS 1.2

enum { BEARINGS = 36 };

typedef struct trial {
    frustum frustum;
    map_rect_array near; /* the leaves of relief that give way to geometry */
    view_cost cost;
} trial;

static void add_chunks(trial *t, const tree_node *node, int prefix) {
    for (int i = 0; i < prefix; i++)
        t->cost.bytes += node->chunks[i].bytes * (node->texel > 0 ? 1 : WITH_STAND_INS);
}

static void try_tile(trial *t, const relief_bake_node *at) {
    node_demand demand = demand_of_node(&t->frustum, &at->node);
    if (!demand.visible) return;
    if (!demand.refine) {
        t->cost.primitives += at->primitives;
        add_chunks(t, &at->node, demand.prefix);
    } else if (!at->node.child_count) {
        array_push(&t->near, map_rect_of(at->node.box));
    } else {
        for (int i = 0; i < at->node.child_count; i++) try_tile(t, at->children[i]);
    }
}

/* A viewer draws a node by clusters, which reach beyond the near areas. The square root of the share of the
 * node that lies in those is about what is drawn. */
static double share_drawn(const trial *t, map_rect node, map_rect_run near) {
    double inside = 0;
    for (size_t i = near.first; i < near.first + near.count; i++) {
        const map_rect *a = &t->near.items[i];
        double share = 1;
        for (int k = 0; k < 2; k++)
            if (node.max[k] > node.min[k])
                share *= (fmin(a->max[k], node.max[k]) - fmax(a->min[k], node.min[k])) /
                         (node.max[k] - node.min[k]);
        inside += share;
    }
    return sqrt(fmin(inside, 1));
}

static void try_geometry(trial *t, const bake_node *at, map_rect_run near) {
    near = map_rects_under(&t->near, near, at->node.box);
    if (!near.count) return;
    node_demand demand = demand_of_node(&t->frustum, &at->node);
    if (!demand.visible) return;
    for (int i = 0; demand.refine && i < at->node.child_count; i++) try_geometry(t, at->children[i], near);
    if (demand.refine) return;
    double each_tree = demand.distance < MIN_CROWN_PIXEL * t->frustum.focal ? PLANT_TRIANGLES : 1;
    t->cost.primitives +=
        (at->primitives + at->plants * each_tree) * share_drawn(t, map_rect_of(at->node.box), near);
    add_chunks(t, &at->node, demand.prefix);
}

/* It looks down at 37 degrees, in a picture of 1280 by 720. */
static frustum frustum_around(box3 city, double spans, double bearing) {
    v3 size = box3_size(city);
    v3 middle = box3_centre(city);
    v3 target = v3_make(middle.x, middle.y, city.min.z);
    v3 back = v3_make(0.8 * cos(bearing), 0.8 * sin(bearing), 0.6);
    return frustum_of(
        &(view){.camera = {v3_add_scaled(target, back, spans * fmax(size.x, size.y)), target, 45},
                .width = 1280,
                .height = 720,
                .tolerance = VIEW_TOLERANCE,
                .throttle = THROTTLE_NONE});
}

view_cost view_cost_estimate(const relief_bake_node *relief, const bake_node *geometry, double spans) {
    view_cost most = {0};
    trial t = {0};
    for (int i = 0; i < BEARINGS; i++) {
        t.frustum = frustum_around(geometry->node.box, spans, 2 * M_PI * i / BEARINGS);
        t.near.count = 0;
        t.cost = (view_cost){0};
        try_tile(&t, relief);
        try_geometry(&t, geometry, (map_rect_run){0, t.near.count});
        most.primitives = fmax(most.primitives, t.cost.primitives);
        most.bytes = fmax(most.bytes, t.cost.bytes);
    }
    array_free(&t.near);
    return most;
}

double view_cost_pixel_size(const bake_node *geometry, double spans) {
    v3 size = box3_size(geometry->node.box);
    return spans * fmax(size.x, size.y) / frustum_around(geometry->node.box, spans, 0).focal;
}
