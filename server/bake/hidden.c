/* A triangle is hidden if the space just in front of it is inside buildings. It is moved out along its
 * normal, and the prisms that make up their inside are cut away from it one by one, until only slivers are
 * left.
 *
 * A triangle that is partly hidden stays whole. Trimming it would save no triangle, would cost bytes for the
 * new corners, and would leave T-junctions. */
#include "server/bake/hidden.h"

#include "server/bake/column_collapse.h"
#include "server/bake/prisms.h"

/* Metres. Neighbours on a slope stand at different heights, and what shows between their floors is in the
 * ground. */
#define FOOTING 2.0
/* The parts of one building may stand on ground that rises by this much for each metre. */
#define GROUND_SLOPE 0.15
/* Metres. What is no taller than this is a footprint alone, and keeps its floor. */
#define LEAST_BODY 1.0
#define FLOOR_FLATNESS 0.01
/* The upward part of a roof's unit normal is at least this. */
#define LEAST_ROOF_TILT 0.1

/* Past either of these, a triangle is kept. */
enum { MOST_CORNERS = 12, MOST_FRAGMENTS = 48 };

/* A convex polygon. */
typedef struct fragment {
    v3 corners[MOST_CORNERS + PRISM_SIDES];
    int count;
} fragment;

typedef ARRAY(fragment) fragment_array;

typedef struct culler {
    prism_set solids;
    double tolerance;
    u32_array near;
    fragment_array exposed, next; /* of one triangle, before and after a prism is cut away */
} culler;

static void add_corner(fragment *f, v3 corner) {
    if (f->count < (int)COUNT_OF(f->corners)) f->corners[f->count++] = corner;
}

/* Sutherland and Hodgman's clipping, which keeps both parts. */
static void split(const fragment *whole, half_space by, fragment *inside, fragment *outside) {
    inside->count = outside->count = 0;
    v3 from = whole->corners[whole->count - 1];
    double from_depth = v3_dot(by.inward, v3_sub(from, by.point));
    for (int i = 0; i < whole->count; i++) {
        v3 to = whole->corners[i];
        double to_depth = v3_dot(by.inward, v3_sub(to, by.point));
        if ((from_depth < 0) != (to_depth < 0)) {
            v3 crossing = v3_mix(from, to, from_depth / (from_depth - to_depth));
            add_corner(inside, crossing);
            add_corner(outside, crossing);
        }
        add_corner(to_depth < 0 ? outside : inside, to);
        from = to;
        from_depth = to_depth;
    }
}

/* Appends the parts of `f` that lie outside the prism. One that the prism misses is not cut up. */
static void cut_away(const fragment *f, const prism *p, fragment_array *out) {
    size_t first = out->count;
    fragment inside[2];
    const fragment *left = f;
    for (int side = 0; side < PRISM_SIDES; side++) {
        fragment *outside = array_extend(out, 1);
        split(left, prism_side(p, side), &inside[side % 2], outside);
        left = &inside[side % 2];
        if (outside->count < 3) out->count--;
        if (left->count >= 3) continue;
        out->count = first;
        array_push(out, *f);
        return;
    }
}

static double fragment_area(const fragment *f) {
    v3 sum = {0};
    for (int i = 2; i < f->count; i++)
        sum = v3_add(sum, v3_normal(f->corners[0], f->corners[i - 1], f->corners[i]));
    return v3_length(sum) / 2;
}

static bool is_sliver(const fragment *f, double tolerance) {
    box3 box = box3_empty();
    for (int i = 0; i < f->count; i++) box3_add(&box, f->corners[i]);
    return fragment_area(f) <= tolerance * v3_length(box3_size(box));
}

/* Whether the triangle is inside buildings once it is moved by `shift`. */
static bool is_buried(culler *c, const triangle *t, v3 shift) {
    /* Nearly every triangle that shows does so at its middle or near a corner, which is quick to test. */
    v3 middle = v3_add(triangle_centre(t), shift);
    if (!prisms_contain(&c->solids, middle)) return false;
    fragment whole = {.count = 3};
    for (int i = 0; i < 3; i++) {
        whole.corners[i] = v3_add(t->corners[i], shift);
        if (!prisms_contain(&c->solids, v3_mix(whole.corners[i], middle, 0.2))) return false;
    }
    box3 box = triangle_box(t);
    prisms_near(&c->solids, (box3){v3_add(box.min, shift), v3_add(box.max, shift)}, &c->near);
    c->exposed.count = 0;
    array_push(&c->exposed, whole);
    for (size_t n = 0; n < c->near.count && c->exposed.count; n++) {
        c->next.count = 0;
        for (size_t i = 0; i < c->exposed.count; i++) {
            if (c->exposed.items[i].count > MOST_CORNERS || i > MOST_FRAGMENTS) return false;
            cut_away(&c->exposed.items[i], &c->solids.prisms.items[c->near.items[n]], &c->next);
        }
        fragment_array before = c->exposed;
        c->exposed = c->next;
        c->next = before;
    }
    double exposed_area = 0;
    for (size_t i = 0; i < c->exposed.count; i++) {
        if (!is_sliver(&c->exposed.items[i], c->tolerance)) return false;
        exposed_area += fragment_area(&c->exposed.items[i]);
    }
    return exposed_area <= 2 * c->tolerance * v3_length(box3_size(box));
}

/* A closed building says which faces look down. Of an open one, only what lies at its very bottom is a floor.
 */
static bool is_floor(const triangle *t, v3 normal, box3 building, bool is_closed) {
    v3 size = box3_size(building);
    if (size.z <= LEAST_BODY) return false;
    double height = triangle_box(t).max.z - building.min.z;
    if (height <= FLOOR_FLATNESS) return true;
    return is_closed && normal.z < -M_SQRT1_2 && height <= FOOTING + GROUND_SLOPE * MAX_OF(size.x, size.y);
}

static void add_visible(culler *c, const model *exact, const patch *p, model *out) {
    const triangle *triangles = exact->triangles.items + p->first;
    box3 building = triangles_box(triangles, p->count);
    bool is_closed = p->origin.one_sided;
    /* What is simplified alone may draw back from its neighbour, and would then show the opening. */
    bool may_open = column_collapse_suits(exact, p);
    size_t first = out->triangles.count;
    for (const triangle *t = triangles; t < triangles + p->count; t++) {
        v3 normal = v3_unit(triangle_normal(t)), shift = v3_scale(normal, c->tolerance);
        if (is_floor(t, normal, building, is_closed)) continue;
        /* Roofs stay, so that a filter which hides everything around a building still shows it. */
        bool may_go = may_open && normal.z < LEAST_ROOF_TILT;
        if (may_go && is_buried(c, t, shift) && (is_closed || is_buried(c, t, v3_scale(shift, -1)))) continue;
        array_push(&out->triangles, *t);
    }
    model_end_patch(out, first, p->origin, p->error);
}

void hidden_remove(const model *exact, double tolerance, model *out) {
    culler c = {.solids = prisms_find(exact, FOOTING), .tolerance = tolerance};
    array_reserve(&out->triangles, out->triangles.count + exact->triangles.count);
    for (size_t i = 0; i < exact->patches.count; i++) {
        const patch *p = &exact->patches.items[i];
        if (p->origin.layer == LAYER_BLOCKY) continue;
        if (p->origin.type == FEATURE_BUILDING)
            add_visible(&c, exact, p, out);
        else
            model_add_patch(out, exact, p);
    }
    prisms_free(&c.solids);
    array_free(&c.near);
    array_free(&c.exposed);
    array_free(&c.next);
}
