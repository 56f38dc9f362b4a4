/* A triangle is hidden if the space just in front of it is inside buildings. It is moved out along its
 * normal, and the prisms that make up their inside are cut away from it one by one, until only slivers are
 * left.
 *
 * A triangle that is partly hidden stays whole. Trimming it would save no triangle, would cost bytes for the
 * new corners, and would leave T-junctions. */
#include "server/builder/lod/hidden_faces.h"

#include "server/builder/lod/column_collapse.h"
#include "server/builder/lod/prisms.h"

/* Metres. Neighbours on a slope stand at different heights, and what shows between their floors is in the
 * ground. */
#define FOOTING 2.0
/* The parts of one building may stand on ground that rises by this much for each metre. */
#define GROUND_SLOPE 0.15
/* Metres. What is no taller than this is a footprint alone, and keeps its floor. */
#define MIN_BODY 1.0
#define FLOOR_FLATNESS 0.01
/* The upward part of a roof's unit normal is at least this. */
#define MIN_ROOF_TILT 0.1
/* A depth in a half-space that rounding cannot bring to 0. */
#define CLEARLY 1e-5

/* Past either of these, a triangle is kept. */
enum { MAX_CORNERS = 12, MAX_FRAGMENTS = 48 };

/* A convex polygon. */
typedef struct fragment {
    int count;
    v3 corners[MAX_CORNERS + PRISM_SIDES];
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

/* Gives how many of the corners are outside. */
static int measure(const fragment *f, half_space by, double *depths) {
    int outside = 0;
    for (int i = 0; i < f->count; i++) {
        depths[i] = v3_dot(by.inward, v3_sub(f->corners[i], by.point));
        outside += depths[i] < 0;
    }
    return outside;
}

/* Sutherland and Hodgman's clipping, which keeps both parts. */
static void split(const fragment *whole, const double *depths, fragment *inside, fragment *outside) {
    inside->count = outside->count = 0;
    for (int from = whole->count - 1, to = 0; to < whole->count; from = to++) {
        if ((depths[from] < 0) != (depths[to] < 0)) {
            v3 crossing =
                v3_mix(whole->corners[from], whole->corners[to], depths[from] / (depths[from] - depths[to]));
            add_corner(inside, crossing);
            add_corner(outside, crossing);
        }
        add_corner(depths[to] < 0 ? outside : inside, whole->corners[to]);
    }
}

/* Appends the parts of `f` that lie outside the prism. False, with nothing appended, if the prism misses it.
 */
static bool cut_away(const fragment *f, const half_space sides[PRISM_SIDES], fragment_array *out) {
    size_t first = out->count;
    fragment inside[2];
    const fragment *left = f;
    for (int side = 0; side < PRISM_SIDES; side++) {
        double depths[COUNT_OF(f->corners)];
        int beyond = measure(left, sides[side], depths);
        if (!beyond) continue;
        if (beyond == left->count) {
            out->count = first;
            return false;
        }
        fragment *kept = &inside[left == inside];
        split(left, depths, kept, array_extend(out, 1));
        left = kept;
    }
    return true;
}

/* Most prisms that are near a triangle lie wholly to one side of it in plan. */
static bool is_beside(const fragment *whole, const half_space sides[PRISM_SIDES]) {
    bool is_apart = false;
    for (int side = 0; side < 3; side++) {
        bool is_beyond = true;
        for (int i = 0; i < 3; i++)
            is_beyond &= v3_dot(sides[side].inward, v3_sub(whole->corners[i], sides[side].point)) < -CLEARLY;
        is_apart |= is_beyond;
    }
    return is_apart;
}

/* False if the fragments have become too many or too intricate. */
static bool cut_prism(culler *c, const fragment *whole, const prism *p) {
    for (size_t i = 0; i < c->exposed.count; i++)
        if (c->exposed.items[i].count > MAX_CORNERS || i > MAX_FRAGMENTS) return false;
    half_space sides[PRISM_SIDES];
    for (int side = 0; side < PRISM_SIDES; side++) sides[side] = prism_side(p, side);
    if (is_beside(whole, sides)) return true;
    c->next.count = 0;
    for (const fragment *f = c->exposed.items; f < c->exposed.items + c->exposed.count; f++)
        if (!cut_away(f, sides, &c->next))
            memcpy(array_extend(&c->next, 1), f, offsetof(fragment, corners) + (size_t)f->count * sizeof(v3));
    fragment_array before = c->exposed;
    c->exposed = c->next;
    c->next = before;
    return true;
}

static double fragment_area(const fragment *f) {
    v3 sum = {0};
    for (int i = 2; i < f->count; i++)
        sum = v3_add(sum, v3_face_normal(f->corners[0], f->corners[i - 1], f->corners[i]));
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
    fragment whole;
    whole.count = 3;
    for (int i = 0; i < 3; i++) {
        whole.corners[i] = v3_add(t->corners[i], shift);
        if (!prisms_contain(&c->solids, v3_mix(whole.corners[i], middle, 0.2))) return false;
    }
    box3 box = triangle_box(t);
    prisms_near(&c->solids, (box3){v3_add(box.min, shift), v3_add(box.max, shift)}, &c->near);
    c->exposed.count = 0;
    array_push(&c->exposed, whole);
    for (size_t n = 0; n < c->near.count && c->exposed.count; n++)
        if (!cut_prism(c, &whole, &c->solids.prisms.items[c->near.items[n]])) return false;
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
    if (size.z <= MIN_BODY) return false;
    double height = triangle_box(t).max.z - building.min.z;
    if (height <= FLOOR_FLATNESS) return true;
    return is_closed && normal.z < -M_SQRT1_2 && height <= FOOTING + GROUND_SLOPE * MAX_OF(size.x, size.y);
}

static void add_visible(culler *c, const lod_model *exact, const patch *p, lod_model *out) {
    const triangle *triangles = exact->triangles.items + p->first;
    box3 building = triangles_box(triangles, p->count);
    bool is_closed = p->provenance.one_sided;
    /* What is simplified alone may draw back from its neighbour, and would then show the opening. */
    bool may_open = column_collapse_suits(exact, p);
    size_t first = out->triangles.count;
    for (const triangle *t = triangles; t < triangles + p->count; t++) {
        v3 normal = v3_normalise(triangle_normal(t));
        v3 shift = v3_scale(normal, c->tolerance);
        if (is_floor(t, normal, building, is_closed)) continue;
        /* Roofs stay, so that a filter which hides everything around a building still shows it. */
        bool may_go = may_open && normal.z < MIN_ROOF_TILT;
        if (may_go && is_buried(c, t, shift) && (is_closed || is_buried(c, t, v3_scale(shift, -1)))) continue;
        array_push(&out->triangles, *t);
    }
    model_end_patch(out, first, p->provenance, p->error);
}

void hidden_faces_remove(const lod_model *exact, double tolerance, lod_model *out) {
    culler c = {.solids = prisms_find(exact, FOOTING), .tolerance = tolerance};
    array_reserve(&out->triangles, out->triangles.count + exact->triangles.count);
    for (size_t i = 0; i < exact->patches.count; i++) {
        const patch *p = &exact->patches.items[i];
        if (p->provenance.layer == LAYER_HULLS) continue;
        if (p->provenance.type == FEATURE_BUILDING)
            add_visible(&c, exact, p, out);
        else
            model_add_patch(out, exact, p);
    }
    prisms_free(&c.solids);
    array_free(&c.near);
    array_free(&c.exposed);
    array_free(&c.next);
}
