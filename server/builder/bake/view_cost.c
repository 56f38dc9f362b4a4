/* Simulates views of a whole city, without drawing them. Like a viewer, it walks the relief tree (the far
 * field's height-field tiles) first, and then the geometry tree under those leaf tiles that are too
 * coarse. */
#include "server/builder/bake/view_cost.h"

#include "protocol/demand.h"

#include <assert.h>

/* Metres. Where pixels are narrower than this, a plant (tree) may be too large on screen to be drawn as one
 * point, and counts as its full mesh. */
#define MIN_PLANT_POINT_PIXEL 1.2
/* Coarser geometry is sent first as a fallback, and adds about a fifth to the bytes. */
#define FALLBACK_OVERHEAD 1.2

/* The views are those of docs/performance.md. The eye is 0.8 back and 0.6 up for each unit of distance, so it
 * looks down at 37 degrees. */
#define EYE_BACK 0.8
#define EYE_UP 0.6
enum { VIEW_WIDTH = 1280, VIEW_HEIGHT = 720 };
/* One view for every 10 degrees around the city. */
enum { BEARINGS = 36 };

typedef struct view_walk {
    frustum frustum;
    /* The rectangles of the leaf tiles that geometry replaces. The walk of the geometry tree then appends a
     * run for each node: those of the rectangles that it overlaps. */
    map_rect_array near_rects;
    view_cost cost;
} view_walk;

void view_cost_add_prefix(view_cost *cost, const tree_node *node, int prefix) {
    assert(prefix <= node->chunk_count);
    bool is_relief = node->texel > 0; /* a node of geometry has no texel size */
    for (int i = 0; i < prefix; i++)
        cost->bytes += node->chunks[i].bytes * (is_relief ? 1 : FALLBACK_OVERHEAD);
}

static void walk_relief(view_walk *walk, const relief_bake_node *tile) {
    node_demand demand = demand_of_node(&walk->frustum, &tile->node);
    if (!demand.visible) return;
    if (!demand.refine) {
        walk->cost.primitives += tile->primitives;
        view_cost_add_prefix(&walk->cost, &tile->node, demand.prefix);
    } else if (!tile->node.child_count) {
        array_push(&walk->near_rects, map_rect_of(tile->node.box));
    } else {
        for (int i = 0; i < tile->node.child_count; i++) walk_relief(walk, tile->children[i]);
    }
}

/* Estimates the fraction of a node that is drawn. The estimate is the square root of the fraction of the
 * node's area that lies in the `near` rectangles. The square root is taken because a viewer culls by clusters
 * of primitives, which extend beyond those rectangles. */
static double fraction_drawn(const view_walk *walk, map_rect node, map_rect_run near) {
    double inside = 0;
    for (size_t i = near.first; i < near.first + near.count; i++) {
        const map_rect *rect = &walk->near_rects.items[i];
        double fraction = 1;
        for (int axis = 0; axis < 2; axis++) {
            double overlap = fmin(rect->max[axis], node.max[axis]) - fmax(rect->min[axis], node.min[axis]);
            if (node.max[axis] > node.min[axis]) fraction *= overlap / (node.max[axis] - node.min[axis]);
        }
        inside += fraction;
    }
    return sqrt(fmin(inside, 1));
}

/* `near` is the run of walk->near_rects that the node's parent overlaps. */
static void walk_geometry(view_walk *walk, const bake_node *baked, map_rect_run near) {
    near = map_rects_under(&walk->near_rects, near, baked->node.box);
    if (!near.count) return;
    node_demand demand = demand_of_node(&walk->frustum, &baked->node);
    if (!demand.visible) return;
    if (demand.refine) {
        for (int i = 0; i < baked->node.child_count; i++) walk_geometry(walk, baked->children[i], near);
        return;
    }
    /* A pixel's width in metres is the distance over the focal length in pixels. */
    double per_plant = demand.distance < MIN_PLANT_POINT_PIXEL * walk->frustum.focal ? PLANT_TRIANGLES : 1;
    double primitives = baked->primitives + baked->plants * per_plant;
    walk->cost.primitives += primitives * fraction_drawn(walk, map_rect_of(baked->node.box), near);
    view_cost_add_prefix(&walk->cost, &baked->node, demand.prefix);
}

/* `bearing` is the direction from the city to the eye, in radians from +x. */
static frustum frustum_around(box3 city, double spans, double bearing) {
    v3 size = box3_size(city);
    v3 centre = box3_centre(city);
    v3 target = v3_make(centre.x, centre.y, city.min.z);
    v3 to_eye = v3_make(EYE_BACK * cos(bearing), EYE_BACK * sin(bearing), EYE_UP);
    v3 eye = v3_add_scaled(target, to_eye, spans * fmax(size.x, size.y));
    return frustum_of(&(view){.camera = {.eye = eye, .target = target, .fov = VIEW_DEFAULT_FOV},
                              .width = VIEW_WIDTH,
                              .height = VIEW_HEIGHT,
                              .tolerance = VIEW_TOLERANCE,
                              .throttle = THROTTLE_NONE});
}

view_cost view_cost_estimate(const relief_bake_node *relief, const bake_node *geometry, double spans) {
    view_cost worst = {0};
    view_walk walk = {0};
    for (int i = 0; i < BEARINGS; i++) {
        walk.frustum = frustum_around(geometry->node.box, spans, 2 * M_PI * i / BEARINGS);
        walk.near_rects.count = 0;
        walk.cost = (view_cost){0};
        walk_relief(&walk, relief);
        walk_geometry(&walk, geometry, (map_rect_run){0, walk.near_rects.count});
        worst.primitives = fmax(worst.primitives, walk.cost.primitives);
        worst.bytes = fmax(worst.bytes, walk.cost.bytes);
    }
    array_free(&walk.near_rects);
    return worst;
}

double view_cost_pixel_size(const bake_node *geometry, double spans) {
    v3 size = box3_size(geometry->node.box);
    return spans * fmax(size.x, size.y) / frustum_around(geometry->node.box, spans, 0).focal;
}
