/* transform.h: the coordinate systems of a non-uniform texture (NUT: a building as nested grids, see nut.h).
 * A block is a top-level grid, and lies in the city. A tile is one copy of a nested grid, and lies in the
 * cell that refers to that grid. A pose gives the tiles of a cell a free rotation and offset. */
#pragma once
#include "server/builder/nut/nut.h"

/* Returns the side (-x, +x, -y, +y, -z or +z, from 0 to 5) that `side` becomes after counter-clockwise
 * quarter turns about z. A negative count turns clockwise. */
static inline int nut_rotate_side(int side, int quarter_turns) {
    static const uint8_t rotated[4][NUT_SIDES] = {
        {0, 1, 2, 3, 4, 5}, {2, 3, 1, 0, 4, 5}, {1, 0, 3, 2, 4, 5}, {3, 2, 0, 1, 4, 5}};
    assert(side >= 0 && side < NUT_SIDES);
    return rotated[quarter_turns & 3][side];
}

/* An affine transform from an inner coordinate system to an outer one. */
typedef struct nut_transform {
    v3 origin;  /* where the inner origin goes */
    v3 axes[3]; /* where the inner unit vectors go */
} nut_transform;

static inline v3 transform_direction(const nut_transform *transform, v3 direction) {
    v3 sum = v3_scale(transform->axes[0], direction.x);
    sum = v3_add_scaled(sum, transform->axes[1], direction.y);
    return v3_add_scaled(sum, transform->axes[2], direction.z);
}

static inline v3 transform_point(const nut_transform *transform, v3 point) {
    return v3_add(transform->origin, transform_direction(transform, point));
}

static inline v3 transform_grid_point(const nut_transform *transform, const int point[3]) {
    return transform_point(transform, v3_make(point[0], point[1], point[2]));
}

/* Returns the bounding box, after the transform, of the box that runs from the origin to `size`. */
box3 transform_bounds(const nut_transform *transform, v3 size);

/* Returns the transform from a block's grid, in centimetres, to the city, in metres. */
nut_transform nut_block_transform(const nut_block *block);
/* Returns the transform from a posed grid to its cell, whose origin is the cell's minimum corner. Multiples
 * of a quarter turn are exact. */
nut_transform nut_pose_transform(const nut_pose *pose);
/* Returns the bounding box of all the blocks, in metres. */
box3 nut_bounds(const nut *n);

static inline v3 nut_grid_size(const nut_grid *grid) {
    return v3_make(nut_size(grid, 0), nut_size(grid, 1), nut_size(grid, 2));
}

/* Returns the cell's pose. For a cell that has none, it returns the equivalent pose, which has the cell's
 * quarter turns and repeats along every axis. */
nut_pose nut_pose_of(const nut *n, nut_cell cell);

/* The range of tiles that may overlap a reference cell. The arrays are along the tile's own axes. */
typedef struct nut_tiling {
    nut_transform transform; /* from tile (0, 0, 0) to the grid that has the cell */
    int size[3];             /* of one tile */
    int first[3];            /* the lowest tile index, which may be negative */
    int count[3];
    bool is_whole; /* the cell's extent along each axis starts and ends on a boundary between tiles */
} nut_tiling;

nut_tiling nut_tiling_of(const nut *n, nut_box cell_box, nut_cell reference);
/* Returns the side of the referenced grid whose direction is nearest to that of this side of the cell. */
int nut_inner_side(const nut *n, nut_cell reference, int side);
