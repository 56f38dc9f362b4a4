/* route_grid.h: the cheapest way over a grid, on which streets are cheap, open ground dear and buildings
 * dearer. No I/O. */
#pragma once
#include "protocol/feature_type.h"
#include "protocol/saliency.h"
#include "server/geometry/triangle.h"

typedef struct route_grid {
    box3 area;
    double cell;
    int width, height;
    uint8_t *costs; /* the caller frees them */
} route_grid;

/* Open ground, with room for a detour. */
route_grid route_grid_around(v3 from, v3 to);
void route_grid_add(route_grid *g, const triangle *t, feature_type type);
region route_grid_find(const route_grid *g, v3 from, v3 to);
