/* reference.h: for tests, a slow but simple ray caster for non-uniform textures (NUTs: nested grids of solid
 * cells, see server/builder/nut/nut.h) and for meshes, and a generator of random NUTs. The ray caster shares
 * no geometry code with the shaders or the mesher, so it can check both. It ignores bitmaps and
 * transparency. */
#pragma once
#include "common/random.h"
#include "server/builder/model/feature.h"
#include "server/builder/nut/paint.h"

typedef struct hit {
    double t; /* the ray parameter; infinite for a miss */
    v3 normal;
    material material;
    double radius; /* metres: the longest side of a round cell, or 0 for any other */
} hit;

#define NO_HIT ((hit){.t = INFINITY})

static inline v3 rotate_about(v3 p, int axis, double radians) {
    int u = (axis + 1) % 3;
    int v = (axis + 2) % 3;
    v3 out = p;
    out.at[u] = cos(radians) * p.at[u] - sin(radians) * p.at[v];
    out.at[v] = sin(radians) * p.at[u] + cos(radians) * p.at[v];
    return out;
}

static inline double angle_to_radians(uint16_t angle) {
    return 2 * M_PI * angle / NUT_FULL_TURN;
}

static inline v3 rotate_by_pose(v3 p, const nut_pose *pose) {
    for (int axis = 0; axis < 3; axis++) p = rotate_about(p, axis, angle_to_radians(pose->angles[axis]));
    return p;
}

static inline v3 unrotate_by_pose(v3 p, const nut_pose *pose) {
    for (int axis = 2; axis >= 0; axis--) p = rotate_about(p, axis, -angle_to_radians(pose->angles[axis]));
    return p;
}

/* The implicit function of a shape that fills this box. It is negative inside. */
static inline double shape_value(unsigned shape, const nut_box *box, v3 p) {
    double sum = -1;
    for (int i = 0; i < 3; i++) {
        double u = (p.at[i] - box->min[i]) / (box->max[i] - box->min[i]);
        if (shape >> (SHAPE_FLIP_SHIFT + i) & 1) u = 1 - u;
        if (shape >> i & 1) sum += shape & SHAPE_ROUND ? u * u : u;
    }
    return shape & SHAPE_INVERSE ? -sum : sum;
}

/* Finds where a ray first enters a shape between entry.t and `end`, by ray marching and then bisection. Here
 * and below, `entry` is where the ray enters the enclosing cell, and is the hit if the solid
 * reaches there. */
static inline hit cast_shape(unsigned shape, const nut_box *box, v3 origin, v3 direction, hit entry,
                             double end) {
    enum { STEPS = 100, BISECTIONS = 30 };
    double outside = entry.t;
    double inside = entry.t;
    for (int i = 1; shape_value(shape, box, v3_add_scaled(origin, direction, inside)) >= 0; i++) {
        if (i > STEPS) return NO_HIT;
        outside = inside;
        inside = entry.t + (end - entry.t) * i / STEPS;
    }
    if (inside == entry.t) return entry;

    for (int i = 0; i < BISECTIONS; i++) {
        double middle = (inside + outside) / 2;
        if (shape_value(shape, box, v3_add_scaled(origin, direction, middle)) < 0)
            inside = middle;
        else
            outside = middle;
    }

    /* The normal is the gradient, by finite differences. */
    hit found = entry;
    found.t = inside;
    v3 point = v3_add_scaled(origin, direction, inside);
    for (int i = 0; i < 3; i++) {
        v3 nearby = point;
        nearby.at[i] += 1e-4;
        found.normal.at[i] = shape_value(shape, box, nearby) - shape_value(shape, box, point);
    }
    found.normal = v3_normalise(found.normal);
    return found;
}

/* Clips the ray's interval, from entry->t to *end, to a box (the slab test). Returns whether any is left. */
static inline bool clip_ray_to_box(const nut_box *box, v3 origin, v3 direction, hit *entry, double *end) {
    for (int i = 0; i < 3; i++) {
        double t_min_side = (box->min[i] - origin.at[i]) / direction.at[i];
        double t_max_side = (box->max[i] - origin.at[i]) / direction.at[i];
        if (fmin(t_min_side, t_max_side) > entry->t + 1e-9) {
            *entry = (hit){.t = fmin(t_min_side, t_max_side)};
            entry->normal.at[i] = t_min_side < t_max_side ? -1 : 1;
        }
        *end = fmin(*end, fmax(t_min_side, t_max_side));
    }
    return entry->t < *end - 1e-9;
}

static inline hit cast_grid(const nut *n, uint16_t index, v3 origin, v3 direction, hit entry, double end);

/* Casts through the tiles of a reference cell, one after another. `origin` counts from the cell's corner. */
static inline hit cast_reference(const nut *n, nut_cell reference, v3 origin, v3 direction, hit entry,
                                 double end) {
    const double min_step = 1e-7; /* takes the ray past the boundary between two tiles */
    nut_pose pose = {.angles = {0, 0, (uint16_t)(reference.quarter_turns * NUT_QUARTER_TURN)},
                     .repeats = NUT_ALL_AXES};
    if (reference.pose) pose = n->poses.items[reference.pose - 1];
    origin = unrotate_by_pose(v3_sub(origin, v3_make(pose.offset[0], pose.offset[1], pose.offset[2])), &pose);
    direction = unrotate_by_pose(direction, &pose);
    entry.normal = unrotate_by_pose(entry.normal, &pose);

    hit found = NO_HIT;
    double t = entry.t;
    while (t < end && isinf(found.t)) {
        v3 origin_in_tile = origin;
        double tile_exit = end;
        for (int i = 0; i < 3; i++) {
            if (!(pose.repeats >> i & 1)) continue;
            double size = nut_size(&n->grids.items[reference.index], i);
            origin_in_tile.at[i] -= size * floor((origin.at[i] + direction.at[i] * (t + min_step)) / size);
            double exit_side = direction.at[i] > 0 ? size : 0;
            tile_exit = fmin(tile_exit, (exit_side - origin_in_tile.at[i]) / direction.at[i]);
        }
        found = cast_grid(n, reference.index, origin_in_tile, direction, entry, end);
        t = fmax(tile_exit, t + min_step);
    }
    found.normal = rotate_by_pose(found.normal, &pose);
    return found;
}

/* Tests every cell of a grid, and returns the nearest hit. The ray is in the grid's coordinates. */
static inline hit cast_grid(const nut *n, uint16_t index, v3 origin, v3 direction, hit entry, double end) {
    const nut_grid *grid = &n->grids.items[index];
    hit nearest = NO_HIT;
    for (int i = 0; i < nut_cell_count(grid); i++) {
        int at[3];
        nut_cell_coordinates(grid, i, at);
        nut_cell cell = nut_cell_at(n, grid, at);
        if (cell.kind == NUT_EMPTY) continue;
        nut_box box = nut_cell_box(grid, at);
        hit found = entry;
        double cell_exit = end;
        if (!clip_ray_to_box(&box, origin, direction, &found, &cell_exit) || found.t >= nearest.t) continue;

        if (cell.kind == NUT_REFERENCE) {
            v3 origin_in_cell = v3_sub(origin, v3_make(box.min[0], box.min[1], box.min[2]));
            found = cast_reference(n, cell, origin_in_cell, direction, found, cell_exit);
        } else {
            found.material = n->appearances.items[cell.index].material;
            if (cell.shape & SHAPE_ROUND)
                for (int k = 0; k < 3; k++)
                    found.radius = fmax(found.radius, nut_box_size(&box, k) * HNI_UNIT);
            found = cast_shape(cell.shape, &box, origin, direction, found, cell_exit);
        }
        if (found.t < nearest.t) nearest = found;
    }
    return nearest;
}

/* Returns the nearest hit in any block. The ray is in city coordinates, in metres. */
static inline hit cast_nut(const nut *n, v3 eye, v3 direction) {
    hit nearest = NO_HIT;
    for (size_t i = 0; i < n->blocks.count; i++) {
        const nut_block *block = &n->blocks.items[i];
        double angle = angle_to_radians(block->angle);
        v3 local_eye = rotate_about(v3_scale(v3_sub(eye, block->corner), 1 / HNI_UNIT), 2, -angle);
        v3 local_direction = rotate_about(v3_scale(direction, 1 / HNI_UNIT), 2, -angle);
        hit found = cast_grid(n, block->grid, local_eye, local_direction, (hit){0}, INFINITY);
        found.normal = rotate_about(found.normal, 2, angle);
        if (found.t < nearest.t) nearest = found;
    }
    return nearest;
}

/* Returns the nearest hit on any triangle, from either side. */
static inline hit cast_mesh(const triangle_array *mesh, v3 eye, v3 direction) {
    hit nearest = NO_HIT;
    for (size_t i = 0; i < mesh->count; i++) {
        const v3 *corners = mesh->items[i].corners;
        v3 normal = triangle_normal(&mesh->items[i]);
        double t = v3_dot(v3_sub(corners[0], eye), normal) / v3_dot(direction, normal);
        v3 point = v3_add_scaled(eye, direction, t);
        bool is_hit = t > 0 && t < nearest.t;
        for (int k = 0; is_hit && k < 3; k++)
            is_hit = v3_dot(v3_face_normal(point, corners[k], corners[(k + 1) % 3]), normal) >= 0;
        if (is_hit)
            nearest = (hit){.t = t, .normal = v3_normalise(normal), .material = mesh->items[i].material};
    }
    return nearest;
}

/* Whether both miss, or both hit the same material at about the same depth with about the same normal. */
static inline bool hits_agree(hit a, hit b, double depth_tolerance, double max_degrees) {
    if (isinf(a.t) || isinf(b.t)) return a.t == b.t;
    return fabs(a.t - b.t) <= depth_tolerance &&
           v3_dot(a.normal, b.normal) >= cos(max_degrees * M_PI / 180) && a.material == b.material;
}

/* Writes one code for each distinct shape, and returns their number. */
static inline int list_shapes(uint8_t shapes[256]) {
    int count = 0;
    shapes[count++] = 0; /* the cube */
    for (unsigned shape = 1; shape < 256; shape++) {
        unsigned axes = shape & SHAPE_AXES;
        unsigned flips = shape >> SHAPE_FLIP_SHIFT & NUT_ALL_AXES;
        if (__builtin_popcount(axes) < 2 || flips & ~axes) continue;
        /* The inverse of a wedge is another wedge. */
        bool is_wedge = axes != NUT_ALL_AXES && !(shape & SHAPE_ROUND);
        if (is_wedge && shape & SHAPE_INVERSE) continue;
        shapes[count++] = (uint8_t)shape;
    }
    return count;
}

/* Two in three of its angles are multiples of a quarter turn. */
static inline nut_pose random_pose(rng *generator) {
    nut_pose pose = {.repeats = (uint16_t)rng_int(generator, 0, NUT_ALL_AXES)};
    for (int i = 0; i < 3; i++) {
        bool is_square = rng_int(generator, 0, 2);
        pose.angles[i] = (uint16_t)(is_square ? rng_int(generator, 0, 3) * NUT_QUARTER_TURN
                                              : rng_int(generator, 0, NUT_FULL_TURN - 1));
        pose.offset[i] = rng_int(generator, 0, 120);
    }
    return pose;
}

/* Returns a box within a cube of this size, with its sides at multiples of `step`. */
static inline nut_box random_box(rng *generator, int size, int step) {
    nut_box box;
    int steps = size / step;
    for (int i = 0; i < 3; i++) {
        int first = rng_int(generator, 0, steps / 2);
        box.min[i] = step * first;
        box.max[i] = step * rng_int(generator, first + 1, steps);
    }
    return box;
}

/* Adds a cubic grid whose side is `metres`, a power of two. It is painted with a few random boxes, each
 * either solid or tiled with a random grid of half the size. With `plain`, there are no shapes and poses are
 * avoided, though not always with success. */
static inline nut_cell random_grid(nut *n, rng *generator, int metres, bool plain) {
    enum { MAX_FILLS = 6, UNITS_PER_METRE = 100 };
    uint8_t shapes[256];
    int shape_count = list_shapes(shapes);
    int size = UNITS_PER_METRE * metres;
    int count = rng_int(generator, 2, MAX_FILLS);
    nut_fill fills[MAX_FILLS];
    for (int i = 0; i < count; i++) {
        nut_fill *fill = &fills[i];
        bool is_tiled = metres > 1 && rng_int(generator, 0, 2);
        if (is_tiled) {
            fill->cell = random_grid(n, generator, metres / 2, plain);
            fill->box = random_box(generator, size, size / 2);
            fill->cell.quarter_turns = (uint8_t)rng_int(generator, 0, 3);
            if (!plain && rng_int(generator, 0, 1))
                fill->cell = nut_posed(n, fill->cell, random_pose(generator));
        } else {
            fill->cell = nut_solid(n, (material)rng_next(generator) & 0xffffff);
            fill->box = random_box(generator, size, size / 20);
            if (!plain && rng_int(generator, 0, 1))
                fill->cell.shape = shapes[rng_int(generator, 0, shape_count - 1)];
        }
        if (!plain) continue;

        /* A solid box that cuts into a tile would need a pose, so the two kinds are not mixed. */
        if (is_tiled) {
            for (int k = 0; k < i; k++)
                if (fills[k].cell.kind == NUT_SOLID) fills[k].cell.kind = NUT_EMPTY;
        } else if (i > 0 && fills[i - 1].cell.kind != NUT_SOLID) {
            *fill = fills[i - 1];
        }
    }
    return nut_paint(n, (int[]){size, size, size}, fills, (size_t)count);
}
