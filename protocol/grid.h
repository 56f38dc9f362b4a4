/* grid.h: positions quantised to a regular grid. The grid is anchored at the origin of the CRS, so equal
 * positions snap alike in every mesh or set of points that has the same step. */
#pragma once
#include "common/vector.h"

#include <stdint.h>

/* A position, in integer steps along x, y and z. */
typedef struct grid_point {
    int64_t at[3];
} grid_point;

/* Returns the nearest point of a grid whose spacing is `step` metres. */
static inline grid_point grid_snap(v3 p, double step) {
    return (grid_point){{llrint(p.x / step), llrint(p.y / step), llrint(p.z / step)}};
}

static inline v3 grid_to_metres(grid_point p, double step) {
    return v3_make((double)p.at[0] * step, (double)p.at[1] * step, (double)p.at[2] * step);
}
