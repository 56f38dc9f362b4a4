/* Removes hidden faces of buildings. A triangle is hidden if the space just in front of it is inside
 * buildings. So it is moved out along its normal, and the prisms that make up the buildings' interiors
 * (prisms.h) are subtracted from it one by one. It is hidden if only slivers are left.
 *
 * A triangle that is partly hidden stays whole. Trimming it would save no triangle, would cost bytes for the
 * new corners, and would leave T-junctions. */
#include "server/builder/lod/hidden_faces.h"

#include "server/builder/lod/column_collapse.h"
#include "server/builder/lod/prisms.h"

/* A building is taken to extend this many metres below its floor. Neighbours on a slope stand at different
 * heights, and the strip of wall between their floors is underground. */
#define FOUNDATION_DEPTH 2.0
/* The steepest ground that the parts of one building are expected to stand on, in metres per metre. */
#define GROUND_SLOPE 0.15
/* A building no taller than this, in metres, is only a footprint, and keeps its floor. */
#define MIN_BUILDING_HEIGHT 1.0
/* A triangle within this many metres of a building's lowest point is a floor, whichever direction it
 * faces. */
#define FLOOR_FLATNESS 0.01
/* A face is a roof if the z of its unit normal is at least this: if it is about 6 degrees off vertical. */
#define MIN_ROOF_NORMAL_Z 0.1
/* A depth in a half-space that is too large to be a rounding error. */
#define DEPTH_EPSILON 1e-5
/* The quick test probes points that are this fraction of the distance from each corner to the centre. */
#define PROBE_INSET 0.2

/* A triangle is kept if its exposed part needs a polygon with more than MAX_CORNERS corners, or needs more
 * than about MAX_POLYGONS polygons. That bounds the work. */
enum { MAX_CORNERS = 12, MAX_POLYGONS = 48 };

typedef struct convex_polygon {
    int count;
    v3 corners[MAX_CORNERS + PRISM_SIDES]; /* clipping by each side of a prism may add a corner */
} convex_polygon;

typedef ARRAY(convex_polygon) convex_polygon_array;

typedef struct cull_state {
    prism_set solids;
    double tolerance; /* metres */

    /* Scratch arrays for the triangle being tested. */
    u32_array nearby_prisms;
    convex_polygon_array exposed; /* the parts of it that no prism has covered so far */
    convex_polygon_array next;    /* the same parts after the next prism is subtracted */
} cull_state;

static void add_corner(convex_polygon *polygon, v3 corner) {
    if (polygon->count < (int)COUNT_OF(polygon->corners)) polygon->corners[polygon->count++] = corner;
}

/* Sets how deep each corner is inside the half-space, and returns how many are outside, with a negative
 * depth. */
static int signed_depths(const convex_polygon *polygon, half_space plane, double *depths) {
    int outside = 0;
    for (int i = 0; i < polygon->count; i++) {
        depths[i] = v3_dot(plane.inward, v3_sub(polygon->corners[i], plane.point));
        outside += depths[i] < 0;
    }
    return outside;
}

/* Splits a polygon where its corners' depths change sign. It is Sutherland-Hodgman clipping that keeps both
 * parts. */
static void split_polygon(const convex_polygon *whole, const double *depths, convex_polygon *inside,
                          convex_polygon *outside) {
    inside->count = outside->count = 0;
    int from = whole->count - 1;
    for (int to = 0; to < whole->count; to++) {
        if ((depths[from] < 0) != (depths[to] < 0)) {
            double t = depths[from] / (depths[from] - depths[to]);
            v3 crossing = v3_mix(whole->corners[from], whole->corners[to], t);
            add_corner(inside, crossing);
            add_corner(outside, crossing);
        }
        add_corner(depths[to] < 0 ? outside : inside, whole->corners[to]);
        from = to;
    }
}

/* Appends the parts of the polygon that lie outside the prism. If the prism misses the polygon, it appends
 * nothing and returns false. */
static bool subtract_prism(const convex_polygon *polygon, const half_space sides[PRISM_SIDES],
                           convex_polygon_array *out) {
    size_t first = out->count;
    convex_polygon buffers[2];
    const convex_polygon *remaining = polygon; /* the part that is inside all sides so far */
    for (int side = 0; side < PRISM_SIDES; side++) {
        double depths[COUNT_OF(polygon->corners)];
        int outside_count = signed_depths(remaining, sides[side], depths);
        if (outside_count == 0) continue;
        if (outside_count == remaining->count) {
            out->count = first;
            return false;
        }
        convex_polygon *inside = remaining == &buffers[0] ? &buffers[1] : &buffers[0];
        split_polygon(remaining, depths, inside, array_extend(out, 1));
        remaining = inside;
    }
    return true;
}

/* Returns whether the triangle `whole` lies entirely outside one of the prism's three vertical sides. That
 * quickly rejects most nearby prisms. It has no branches, for speed. */
static bool is_separated(const convex_polygon *whole, const half_space sides[PRISM_SIDES]) {
    bool is_apart = false;
    for (int side = 0; side < 3; side++) {
        bool is_beyond = true;
        for (int i = 0; i < 3; i++)
            is_beyond &=
                v3_dot(sides[side].inward, v3_sub(whole->corners[i], sides[side].point)) < -DEPTH_EPSILON;
        is_apart |= is_beyond;
    }
    return is_apart;
}

/* Subtracts a prism from the exposed parts of the triangle `whole`. Returns false if those have become too
 * many or too complex. */
static bool subtract_from_exposed(cull_state *state, const convex_polygon *whole, const prism *solid) {
    for (size_t i = 0; i < state->exposed.count; i++)
        if (state->exposed.items[i].count > MAX_CORNERS || i > MAX_POLYGONS) return false;
    half_space sides[PRISM_SIDES];
    for (int side = 0; side < PRISM_SIDES; side++) sides[side] = prism_side(solid, side);
    if (is_separated(whole, sides)) return true;

    state->next.count = 0;
    for (size_t i = 0; i < state->exposed.count; i++) {
        const convex_polygon *polygon = &state->exposed.items[i];
        if (subtract_prism(polygon, sides, &state->next)) continue;
        /* The prism missed it, so it stays whole. Only the corners in use are copied. */
        size_t size = offsetof(convex_polygon, corners) + (size_t)polygon->count * sizeof(v3);
        memcpy(array_extend(&state->next, 1), polygon, size);
    }

    convex_polygon_array swapped = state->exposed;
    state->exposed = state->next;
    state->next = swapped;
    return true;
}

static double convex_area(const convex_polygon *polygon) {
    v3 sum = {0};
    for (int i = 2; i < polygon->count; i++)
        sum = v3_add(sum, v3_face_normal(polygon->corners[0], polygon->corners[i - 1], polygon->corners[i]));
    return v3_length(sum) / 2;
}

/* Returns whether the polygon's mean width, its area over its diagonal, is within the tolerance. */
static bool is_sliver(const convex_polygon *polygon, double tolerance) {
    box3 box = box3_empty();
    for (int i = 0; i < polygon->count; i++) box3_add(&box, polygon->corners[i]);
    return convex_area(polygon) <= tolerance * v3_length(box3_size(box));
}

/* Returns whether the triangle is inside buildings once it is moved by `shift`. */
static bool is_buried(cull_state *state, const triangle *t, v3 shift) {
    /* Nearly every exposed triangle is exposed at its centre or near a corner, which is quick to test. */
    v3 centre = v3_add(triangle_centre(t), shift);
    if (!prisms_contain(&state->solids, centre)) return false;
    convex_polygon whole;
    whole.count = 3;
    for (int i = 0; i < 3; i++) {
        whole.corners[i] = v3_add(t->corners[i], shift);
        if (!prisms_contain(&state->solids, v3_mix(whole.corners[i], centre, PROBE_INSET))) return false;
    }

    box3 box = triangle_box(t);
    prisms_near(&state->solids, (box3){v3_add(box.min, shift), v3_add(box.max, shift)},
                &state->nearby_prisms);
    state->exposed.count = 0;
    array_push(&state->exposed, whole);
    for (size_t n = 0; n < state->nearby_prisms.count && state->exposed.count; n++)
        if (!subtract_from_exposed(state, &whole, &state->solids.prisms.items[state->nearby_prisms.items[n]]))
            return false;

    /* Only slivers may be left. Their total area may be that of two slivers as long as the triangle. */
    double exposed_area = 0;
    for (size_t i = 0; i < state->exposed.count; i++) {
        if (!is_sliver(&state->exposed.items[i], state->tolerance)) return false;
        exposed_area += convex_area(&state->exposed.items[i]);
    }
    return exposed_area <= 2 * state->tolerance * v3_length(box3_size(box));
}

/* Whatever lies at the very bottom of a building is a floor. A closed building has normals that can be
 * trusted, so there a face is also a floor if it faces down, within 45 degrees, and is near the ground. */
static bool is_floor(const triangle *t, v3 normal, box3 building, bool is_closed) {
    v3 size = box3_size(building);
    if (size.z <= MIN_BUILDING_HEIGHT) return false;
    double height = triangle_box(t).max.z - building.min.z;
    if (height <= FLOOR_FLATNESS) return true;
    return is_closed && normal.z < -M_SQRT1_2 &&
           height <= FOUNDATION_DEPTH + GROUND_SLOPE * MAX_OF(size.x, size.y);
}

/* Appends a building's patch (its triangles) without its hidden faces. */
static void append_visible_faces(cull_state *state, const lod_model *exact, const patch *p, lod_model *out) {
    const triangle *triangles = exact->triangles.items + p->first;
    box3 building = triangles_box(triangles, p->count);
    bool is_closed = p->provenance.one_sided;
    /* A building that is simplified on its own may pull away from its neighbour, and reveal a missing wall.
     */
    bool may_lose_walls = column_collapse_suits(exact, p);
    size_t first = out->triangles.count;
    for (const triangle *t = triangles; t < triangles + p->count; t++) {
        v3 normal = v3_normalise(triangle_normal(t));
        v3 shift = v3_scale(normal, state->tolerance);
        if (is_floor(t, normal, building, is_closed)) continue;
        /* Roofs stay, so that a filter which hides everything around a building still shows it. */
        bool is_removable = may_lose_walls && normal.z < MIN_ROOF_NORMAL_Z;
        bool is_hidden = is_removable && is_buried(state, t, shift);
        /* The faces of an open mesh can be seen from behind too. */
        if (is_hidden && !is_closed) is_hidden = is_buried(state, t, v3_scale(shift, -1));
        if (!is_hidden) array_push(&out->triangles, *t);
    }
    model_end_patch(out, first, p->provenance, p->error);
}

void hidden_faces_remove(const lod_model *exact, double tolerance, lod_model *out) {
    cull_state state = {.solids = prisms_find(exact, FOUNDATION_DEPTH), .tolerance = tolerance};
    array_reserve(&out->triangles, out->triangles.count + exact->triangles.count);
    for (size_t i = 0; i < exact->patches.count; i++) {
        const patch *p = &exact->patches.items[i];
        if (p->provenance.layer == LAYER_HULLS) continue;
        if (p->provenance.type == FEATURE_BUILDING)
            append_visible_faces(&state, exact, p, out);
        else
            model_add_patch(out, exact, p);
    }
    prisms_free(&state.solids);
    array_free(&state.nearby_prisms);
    array_free(&state.exposed);
    array_free(&state.next);
}
