/* reference.h: a slow ray caster that shares no code with the shaders or the mesher, and random hierarchies.
 */
#pragma once
#include "common/random.h"
#include "server/builder/model/feature.h"
#include "server/builder/nut/paint.h"

typedef struct hit {
    double t; /* infinite for a miss */
    v3 normal;
    material material;
    double radius; /* in metres: the largest of a round cell, or else 0 */
} hit;

#define NO_HIT ((hit){.t = INFINITY})

static inline v3 turned_about(v3 p, int axis, double angle) {
    int u = (axis + 1) % 3, v = (axis + 2) % 3;
    v3 out = p;
    out.at[u] = cos(angle) * p.at[u] - sin(angle) * p.at[v];
    out.at[v] = sin(angle) * p.at[u] + cos(angle) * p.at[v];
    return out;
}

static inline v3 posed_way(v3 p, const nut_pose *pose, bool backward) {
    for (int i = 0; i < 3; i++) {
        int axis = backward ? 2 - i : i;
        p = turned_about(p, axis, (backward ? -M_PI : M_PI) * pose->angles[axis] / 32768);
    }
    return p;
}

/* Below 0 inside the shape. */
static inline double shape_value(unsigned shape, const nut_box *box, v3 p) {
    double sum = -1;
    for (int i = 0; i < 3; i++) {
        double u = (p.at[i] - box->min[i]) / (box->max[i] - box->min[i]);
        if (shape >> (3 + i) & 1) u = 1 - u;
        if (shape >> i & 1) sum += shape & SHAPE_ROUND ? u * u : u;
    }
    return shape & SHAPE_INVERSE ? -sum : sum;
}

static inline hit march(unsigned shape, const nut_box *box, v3 from, v3 way, hit entry, double end) {
    enum { STEPS = 100 };
    double outside = entry.t, inside = entry.t;
    for (int i = 1; shape_value(shape, box, v3_add_scaled(from, way, inside)) >= 0; i++) {
        if (i > STEPS) return NO_HIT;
        outside = inside;
        inside = entry.t + (end - entry.t) * i / STEPS;
    }
    if (inside == entry.t) return entry;
    for (int i = 0; i < 30; i++) {
        double middle = (inside + outside) / 2;
        *(shape_value(shape, box, v3_add_scaled(from, way, middle)) < 0 ? &inside : &outside) = middle;
    }
    entry.t = inside;
    for (int i = 0; i < 3; i++) {
        v3 nearby = v3_add_scaled(from, way, inside);
        nearby.at[i] += 1e-4;
        entry.normal.at[i] =
            shape_value(shape, box, nearby) - shape_value(shape, box, v3_add_scaled(from, way, inside));
    }
    entry.normal = v3_normalise(entry.normal);
    return entry;
}

/* Narrows the stretch from entry->t to *end to a box. */
static inline bool narrow(const nut_box *box, v3 from, v3 way, hit *entry, double *end) {
    for (int i = 0; i < 3; i++) {
        double a = (box->min[i] - from.at[i]) / way.at[i], b = (box->max[i] - from.at[i]) / way.at[i];
        if (fmin(a, b) > entry->t + 1e-9)
            *entry = (hit){.t = fmin(a, b)}, entry->normal.at[i] = a < b ? -1 : 1;
        *end = fmin(*end, fmax(a, b));
    }
    return entry->t < *end - 1e-9;
}

static inline hit cast_grid(const nut *n, uint16_t index, v3 from, v3 way, hit entry, double end);

static inline hit cast_link(const nut *n, nut_cell link, v3 from, v3 way, hit entry, double end) {
    nut_pose pose =
        link.pose ? n->poses.items[link.pose - 1] : (nut_pose){{0, 0, (uint16_t)(link.turns << 14)}, 7, {0}};
    from = posed_way(v3_sub(from, v3_make(pose.offset[0], pose.offset[1], pose.offset[2])), &pose, true);
    way = posed_way(way, &pose, true);
    entry.normal = posed_way(entry.normal, &pose, true);
    hit found = NO_HIT;
    for (double t = entry.t; t < end && isinf(found.t);) {
        v3 start = from;
        double next = end;
        for (int i = 0; i < 3; i++) {
            if (!(pose.repeats >> i & 1)) continue;
            double size = nut_size(&n->grids.items[link.index], i);
            start.at[i] -= size * floor((from.at[i] + way.at[i] * (t + 1e-7)) / size);
            next = fmin(next, ((way.at[i] > 0 ? size : 0) - start.at[i]) / way.at[i]);
        }
        found = cast_grid(n, link.index, start, way, entry, end);
        t = fmax(next, t + 1e-7);
    }
    found.normal = posed_way(found.normal, &pose, false);
    return found;
}

static inline hit cast_grid(const nut *n, uint16_t index, v3 from, v3 way, hit entry, double end) {
    const nut_grid *g = &n->grids.items[index];
    hit best = NO_HIT;
    for (int i = 0, at[3]; i < nut_cell_count(g); i++) {
        nut_locate(g, i, at);
        nut_cell cell = nut_cell_at(n, g, at);
        nut_box box = nut_cell_box(g, at);
        hit found = entry;
        double until = end;
        if (cell.kind == NUT_EMPTY || !narrow(&box, from, way, &found, &until) || found.t >= best.t) continue;
        if (cell.kind == NUT_REFERENCE) {
            found = cast_link(n, cell, v3_sub(from, v3_make(box.min[0], box.min[1], box.min[2])), way, found,
                              until);
        } else {
            found.material = n->appearances.items[cell.index].material;
            for (int k = 0; cell.shape & SHAPE_ROUND && k < 3; k++)
                found.radius = fmax(found.radius, (box.max[k] - box.min[k]) * HNI_UNIT);
            found = march(cell.shape, &box, from, way, found, until);
        }
        if (found.t < best.t) best = found;
    }
    return best;
}

/* In metres, through every block. */
static inline hit cast_nut(const nut *n, v3 eye, v3 way) {
    hit best = NO_HIT;
    for (size_t i = 0; i < n->blocks.count; i++) {
        const nut_block *b = &n->blocks.items[i];
        double angle = M_PI * b->angle / 32768;
        hit found =
            cast_grid(n, b->grid, turned_about(v3_scale(v3_sub(eye, b->corner), 1 / HNI_UNIT), 2, -angle),
                      turned_about(v3_scale(way, 1 / HNI_UNIT), 2, -angle), (hit){0}, INFINITY);
        found.normal = turned_about(found.normal, 2, angle);
        if (found.t < best.t) best = found;
    }
    return best;
}

/* The first face that the ray meets, from either side. */
static inline hit cast_mesh(const triangle_array *mesh, v3 eye, v3 way) {
    hit best = NO_HIT;
    for (size_t i = 0; i < mesh->count; i++) {
        const v3 *c = mesh->items[i].corners;
        v3 normal = triangle_normal(&mesh->items[i]);
        double t = v3_dot(v3_sub(c[0], eye), normal) / v3_dot(way, normal);
        bool inside = t > 0 && t < best.t;
        for (int k = 0; inside && k < 3; k++)
            inside = v3_dot(v3_face_normal(v3_add_scaled(eye, way, t), c[k], c[(k + 1) % 3]), normal) >= 0;
        if (inside) best = (hit){t, v3_normalise(normal), mesh->items[i].material, 0};
    }
    return best;
}

static inline bool hits_agree(hit a, hit b, double depth, double degrees) {
    if (isinf(a.t) || isinf(b.t)) return a.t == b.t;
    return fabs(a.t - b.t) <= depth && v3_dot(a.normal, b.normal) >= cos(degrees * M_PI / 180) &&
           a.material == b.material;
}

/* Gives their number. */
static inline int list_shapes(uint8_t shapes[256]) {
    int count = 0;
    for (unsigned s = 0; s < 256; s++) {
        unsigned axes = s & 7;
        bool is_inverse_wedge = axes != 7 && (s & (SHAPE_ROUND | SHAPE_INVERSE)) == SHAPE_INVERSE;
        if (!s || (axes & (axes - 1) && !(s >> 3 & 7 & ~axes) && !is_inverse_wedge))
            shapes[count++] = (uint8_t)s;
    }
    return count;
}

static inline nut_pose any_pose(rng *r) {
    nut_pose pose = {.repeats = (uint16_t)rng_int(r, 0, 7)};
    for (int i = 0; i < 3; i++) {
        pose.angles[i] = (uint16_t)(rng_int(r, 0, 2) ? rng_int(r, 0, 3) << 14 : rng_int(r, 0, 65535));
        pose.offset[i] = rng_int(r, 0, 120);
    }
    return pose;
}

/* A grid of whole hundreds of units, whose strokes may hold any earlier grid. */
static inline nut_cell any_grid(nut *n, rng *r, int hundreds, bool plain) {
    uint8_t shapes[256];
    int shape_count = list_shapes(shapes), size[3], count = rng_int(r, 2, 6);
    nut_fill strokes[6];
    for (int i = 0; i < 3; i++) size[i] = 100 * hundreds;
    for (nut_fill *s = strokes; s < strokes + count; s++) {
        bool links = hundreds > 1 && rng_int(r, 0, 2);
        s->cell =
            links ? any_grid(n, r, hundreds / 2, plain) : nut_solid(n, (material)rng_next(r) & 0xffffff);
        int step = links ? 100 * (hundreds / 2) : 5 * hundreds, steps = size[0] / step;
        for (int i = 0; i < 3; i++) {
            s->box.min[i] = step * rng_int(r, 0, steps / 2);
            s->box.max[i] = step * rng_int(r, s->box.min[i] / step + 1, steps);
        }
        if (links) s->cell.turns = (uint8_t)rng_int(r, 0, 3);
        if (links && !plain && rng_int(r, 0, 1)) s->cell = nut_posed(n, s->cell, any_pose(r));
        if (!links && !plain && rng_int(r, 0, 1)) s->cell.shape = shapes[rng_int(r, 0, shape_count - 1)];
        /* Cutting into a tile would need a pose. */
        for (nut_fill *before = strokes; plain && links && before < s; before++)
            before->cell.kind *= before->cell.kind == NUT_REFERENCE;
        if (plain && !links && s > strokes && s[-1].cell.kind != NUT_SOLID) *s = s[-1];
    }
    return nut_paint(n, size, strokes, (size_t)count);
}
