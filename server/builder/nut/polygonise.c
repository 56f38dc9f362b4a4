#include "server/builder/nut/polygonise.h"

/* Facets to a quarter turn, which leaves a curve off by under 0.5% of its radius. */
enum { SEGMENTS = 8, MAX_FACETS = SEGMENTS * SEGMENTS };

typedef struct carver {
    const nut *nut;
    nut_polygons out;
    ARRAY(plane) bounds; /* of the cells that the walk is in, as far as they can clip */
    convex_array pieces;
} carver;

/* One solid cell, in the block. */
typedef struct solid {
    nut_cell cell;
    const nut_transform *grid;
    v3 low, size; /* in its grid */
} solid;

void nut_polygons_add(nut_polygons *c, nut_face like, const convex *polygon) {
    like.first = (uint32_t)c->corners.count;
    like.count = (uint32_t)polygon->count;
    array_append(&c->corners, polygon->corners, like.count);
    if (like.count) array_push(&c->faces, like);
}

convex nut_polygons_polygon(const nut_polygons *c, const nut_face *f) {
    convex polygon = {.count = (int)f->count};
    memcpy(polygon.corners, c->corners.items + f->first, f->count * sizeof(v3));
    return polygon;
}

void nut_polygons_free(nut_polygons *c) {
    array_free(&c->faces);
    array_free(&c->corners);
}

/* From the shape's own u. */
static v3 shape_place(const solid *s, v3 u) {
    for (int i = 0; i < 3; i++)
        u.at[i] =
            s->low.at[i] + s->size.at[i] * (s->cell.shape >> (SHAPE_FLIPS + i) & 1 ? 1 - u.at[i] : u.at[i]);
    return transform_point(s->grid, u);
}

static plane facet_through(const solid *s, v3 a, v3 b, v3 c) {
    v3 corner = shape_place(s, a);
    plane p = plane_through(corner, v3_face_normal(corner, shape_place(s, b), shape_place(s, c)));
    return v3_dot(p.normal, shape_place(s, (v3){0})) > p.offset ? plane_flipped(p) : p;
}

/* On the unit sphere, about the `pole` axis. */
static v3 on_sphere(int pole, int around, int upward, int segments) {
    double a = around * M_PI_2 / segments;
    double b = upward * M_PI_2 / segments;
    v3 p;
    p.at[(pole + 1) % 3] = cos(a) * cos(b);
    p.at[(pole + 2) % 3] = sin(a) * cos(b);
    p.at[pole] = sin(b);
    return p;
}

/* The planes that bound the shape, before any inverse. */
static size_t list_facets(const solid *s, plane facets[MAX_FACETS]) {
    unsigned axes = s->cell.shape & SHAPE_AXES;
    int segments = s->cell.shape & SHAPE_ROUND ? SEGMENTS : 1;
    int pole = !(axes & 1) ? 0 : !(axes & 2) ? 1 : 2;
    size_t count = 0;
    for (int ring = 0; axes && ring < (axes == SHAPE_AXES ? segments : 1); ring++)
        for (int i = 0; i < segments; i++) {
            v3 a = on_sphere(pole, i, ring, segments);
            v3 third = a;
            third.at[pole] = 1;
            facets[count++] =
                facet_through(s, a, on_sphere(pole, i + 1, ring, segments),
                              axes == SHAPE_AXES ? on_sphere(pole, i, ring + 1, segments) : third);
        }
    return count;
}

static v3 nearest_axis(v3 way) {
    int axis = fabs(way.x) > fabs(way.y) ? 0 : 1;
    if (fabs(way.z) > fabs(way.at[axis])) axis = 2;
    v3 out = {0};
    out.at[axis] = way.at[axis] > 0 ? 1 : -1;
    return out;
}

/* As picture_place() in shaders/general.frag. */
static uv_projection wrapping_of(const carver *c, const solid *s, v3 normal, bool is_round) {
    const nut_appearance *look = &c->nut->appearances.items[s->cell.index];
    nut_transform block = nut_pose_transform(&(nut_pose){0});
    const nut_transform *space = look->is_decal ? s->grid : &block;
    v3 anchor = transform_point(space, v3_make(look->anchor[0], look->anchor[1], look->anchor[2]));
    if (is_round && !look->is_decal && (s->cell.shape & 3) == 3 && s->grid->axes[2].z > 0.999) {
        v3 axis = shape_place(s, (v3){0});
        return (uv_projection){v3_make(axis.x, axis.y, anchor.z),
                               s->cell.shape & SHAPE_INVERSE ? v3_scale(normal, -1) : normal,
                               v3_make(0, 0, 1), (s->size.x + s->size.y) / 2};
    }
    normal = v3_make(v3_dot(normal, space->axes[0]), v3_dot(normal, space->axes[1]),
                     v3_dot(normal, space->axes[2]));
    if (is_round) normal = nearest_axis(normal);
    v3 right = fabs(normal.z) > 0.999 ? v3_make(1, 0, 0) : v3_normalise(v3_make(-normal.y, normal.x, 0));
    return (uv_projection){anchor, transform_direction(space, right),
                           transform_direction(space, v3_cross(normal, right)), 0};
}

static nut_face face_of(const carver *c, const solid *s, plane p, bool is_curved) {
    nut_face f = {.plane = p, .appearance = s->cell.index, .is_curved = is_curved};
    if (c->nut->appearances.items[f.appearance].size[0])
        f.projection = wrapping_of(c, s, p.normal, is_curved && s->cell.shape & SHAPE_ROUND);
    return f;
}

static bool repeats_a_later_bound(const carver *c, size_t index) {
    const plane *p = &c->bounds.items[index];
    for (const plane *later = p + 1; later < c->bounds.items + c->bounds.count; later++)
        if (v3_dot(p->normal, later->normal) > 1 - 1e-12 && fabs(p->offset - later->offset) < 1e-5)
            return true;
    return false;
}

/* Whether the cell only touches one of the bounds from outside. */
static bool is_cut_off(const carver *c, const solid *s) {
    for (size_t i = 0; i + 6 < c->bounds.count; i++) {
        const plane *p = &c->bounds.items[i];
        double lowest = v3_dot(p->normal, transform_point(s->grid, s->low));
        for (int k = 0; k < 3; k++) lowest += fmin(v3_dot(p->normal, s->grid->axes[k]) * s->size.at[k], 0);
        if (lowest > p->offset - 1e-5) return true;
    }
    return false;
}

/* Its own six sides are the last of the bounds. `hidden` has a bit for each. */
static void carve_solid(carver *c, const solid *s, unsigned hidden) {
    plane facets[MAX_FACETS];
    size_t count = list_facets(s, facets);
    bool is_inverse = s->cell.shape & SHAPE_INVERSE;
    v3 middle = transform_point(s->grid, v3_add_scaled(s->low, s->size, 0.5));
    for (size_t i = 0; i < c->bounds.count; i++) {
        if ((i + 6 >= c->bounds.count && hidden >> (i + 6 - c->bounds.count) & 1) ||
            repeats_a_later_bound(c, i))
            continue;
        convex side = convex_on(c->bounds.items[i], middle, v3_length(s->size));
        convex_clip(&side, c->bounds.items, c->bounds.count);
        c->pieces.count = 0;
        if (is_inverse) convex_subtract(side, facets, count, &c->pieces);
        if (!is_inverse) convex_clip(&side, facets, count);
        if (!is_inverse) array_push(&c->pieces, side);
        for (size_t k = 0; k < c->pieces.count; k++)
            nut_polygons_add(&c->out, face_of(c, s, c->bounds.items[i], false), &c->pieces.items[k]);
    }
    for (size_t i = 0; i < count; i++) {
        plane outward = is_inverse ? plane_flipped(facets[i]) : facets[i];
        convex facet = convex_on(outward, middle, v3_length(s->size));
        convex_clip(&facet, c->bounds.items, c->bounds.count);
        convex_clip(&facet, facets, count);
        nut_polygons_add(&c->out, face_of(c, s, outward, true), &facet);
    }
}

static unsigned hidden_sides(const nut *n, const nut_grid *g, const int at[3]) {
    unsigned hidden = 0;
    for (int side = 0; side < 6; side++) {
        int next[3] = {at[0], at[1], at[2]};
        int axis = side / 2;
        next[axis] += side & 1 ? 1 : -1;
        if (next[axis] < 0 || next[axis] == g->cells[axis]) continue;
        nut_cell other = nut_cell_at(n, g, next);
        if (other.kind == NUT_SOLID && !other.shape && !n->appearances.items[other.index].transparency)
            hidden |= 1u << side;
    }
    return hidden;
}

static void push_bounds(carver *c, const nut_transform *frame, nut_box box) {
    for (int side = 0; side < 6; side++)
        array_push(&c->bounds, plane_through(transform_grid_point(frame, side & 1 ? box.max : box.min),
                                             v3_scale(frame->axes[side / 2], side & 1 ? 1 : -1)));
}

static void carve_grid(carver *c, uint16_t index, const nut_transform *frame);

static void carve_tiles(carver *c, nut_box window, nut_cell link, const nut_transform *outer) {
    nut_tiling t = nut_tiling_of(c->nut, window, link);
    nut_transform frame;
    for (int axis = 0; axis < 3; axis++)
        frame.axes[axis] = transform_direction(outer, t.transform.axes[axis]);
    for (int k = 0; k < t.count[0] * t.count[1] * t.count[2]; k++) {
        int at[3] = {k % t.count[0], k / t.count[0] % t.count[1], k / t.count[0] / t.count[1]};
        v3 corner;
        for (int axis = 0; axis < 3; axis++)
            corner.at[axis] = (double)(t.first[axis] + at[axis]) * t.size[axis];
        frame.corner = transform_point(outer, transform_point(&t.transform, corner));
        carve_grid(c, link.index, &frame);
    }
}

static void carve_grid(carver *c, uint16_t index, const nut_transform *frame) {
    const nut_grid *g = &c->nut->grids.items[index];
    size_t depth = c->bounds.count;
    for (int i = 0, at[3]; i < nut_cell_count(g); i++, c->bounds.count = depth) {
        nut_locate(g, i, at);
        nut_box box = nut_cell_box(g, at);
        solid s = {nut_cell_at(c->nut, g, at), frame, v3_make(box.min[0], box.min[1], box.min[2]),
                   v3_make(0, 0, 0)};
        if (s.cell.kind == NUT_EMPTY) continue;
        s.size = v3_sub(v3_make(box.max[0], box.max[1], box.max[2]), s.low);
        push_bounds(c, frame, box);
        if (is_cut_off(c, &s)) continue;
        if (s.cell.kind == NUT_SOLID) {
            /* A neighbour that has been clipped away hides nothing. */
            carve_solid(c, &s, depth ? 0 : hidden_sides(c->nut, g, at));
            continue;
        }
        if (!s.cell.pose) c->bounds.count = depth;
        carve_tiles(c, box, s.cell, frame);
    }
}

nut_polygons nut_polygonise(const nut *n, uint16_t grid) {
    carver c = {.nut = n};
    nut_transform frame = nut_pose_transform(&(nut_pose){0});
    carve_grid(&c, grid, &frame);
    array_free(&c.bounds);
    array_free(&c.pieces);
    return c.out;
}
