/* route_grid.h: finds a walking route as the least-cost path over a 2D raster. A city file has the surfaces
 * of its streets but no graph of them, so streets.c draws the city's triangles into this grid. Streets are
 * cheap to cross, open ground is expensive, and buildings, water and railways are far more so. Nothing is
 * impassable, so there is always a route. It does no I/O. */
#pragma once
#include "protocol/feature_type.h"
#include "protocol/saliency.h"
#include "server/geometry/triangle.h"

typedef struct route_grid {
    box3 area;        /* in the city's coordinates */
    double cell_size; /* metres */
    int width;        /* cells */
    int height;
    uint8_t *costs; /* of entering each cell, row by row; the caller releases it with free() */
} route_grid;

/* Returns a grid of open ground that covers both points, with a margin for detours. */
route_grid route_grid_around(v3 from, v3 to);
/* Draws a triangle of the city into the grid, if its type affects the cost. */
void route_grid_add(route_grid *grid, const triangle *face, feature_type type);
/* Returns the cheapest path between the points that the grid was made for, as a simplified polyline. */
region route_grid_find(const route_grid *grid, v3 from, v3 to);
