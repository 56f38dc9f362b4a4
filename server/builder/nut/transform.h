/* transform.h: where a grid lies in the cell that links to it, and a block in the city. */
#pragma once
#include "server/builder/nut/nut.h"

/* Where a side points after quarter turns counter-clockwise; negative turns go back. */
static inline int nut_turn_side(int side, int turns) {
    static const uint8_t turned[4][6] = {
        {0, 1, 2, 3, 4, 5}, {2, 3, 1, 0, 4, 5}, {1, 0, 3, 2, 4, 5}, {3, 2, 0, 1, 4, 5}};
    return turned[turns & 3][side];
}

/* An origin, and the step that one unit along each axis makes. */
typedef struct nut_transform {
    v3 corner, axes[3];
} nut_transform;

static inline v3 transform_direction(const nut_transform *f, v3 way) {
    return v3_add_scaled(v3_add_scaled(v3_scale(f->axes[0], way.x), f->axes[1], way.y), f->axes[2], way.z);
}
static inline v3 transform_point(const nut_transform *f, v3 p) {
    return v3_add(f->corner, transform_direction(f, p));
}
static inline v3 transform_grid_point(const nut_transform *f, const int p[3]) {
    return transform_point(f, v3_make(p[0], p[1], p[2]));
}

/* From a block's own units to the city. */
nut_transform nut_block_transform(const nut_block *block);
/* From a grid to the cell that holds it, counted from the cell's corner. Quarter turns are exact. */
nut_transform nut_pose_transform(const nut_pose *pose);
/* Holds the box from the frame's origin to `size`. */
box3 transform_bounds(const nut_transform *f, v3 size);
box3 nut_bounds(const nut *n);

static inline v3 nut_grid_size(const nut_grid *g) {
    return v3_make(nut_size(g, 0), nut_size(g, 1), nut_size(g, 2));
}

/* The tiles that may show in a link's cell. */
typedef struct nut_tiling {
    nut_transform transform;         /* of tile 0, in the cell's grid */
    int size[3], first[3], count[3]; /* along the tile's own axes */
    bool is_whole;                   /* the cell cuts none of them */
} nut_tiling;

nut_tiling nut_tiling_of(const nut *n, nut_box window, nut_cell link);
/* The side of a link's tile that comes nearest to facing this side of its cell. */
int nut_inner_side(const nut *n, nut_cell link, int side);
