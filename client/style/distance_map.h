/* distance_map.h: how far each cell is from the nearest seed, by jump flooding (Rong and Tan, 2006). No GL.
 */
#pragma once
#include "protocol/saliency.h"

/* A zeroed one has no cells. */
typedef struct distance_map {
    int width, height;
    v3 corner;   /* of cell 0, 0 */
    double cell; /* its side, in the unit of the distances */
    float (*seeds)[2];
    float *distances; /* from the middles of the cells, once it is flooded */
} distance_map;

void distance_map_begin(distance_map *m, int width, int height, v3 corner, double cell);
/* In cells. Each keeps the seed that is nearest its middle. */
void distance_map_seed(distance_map *m, double x, double y);
/* Distances beyond `reach` cells may come out as anything larger. */
void distance_map_flood(distance_map *m, int reach);
/* Of a region and so many metres around it. */
void distance_map_of_region(distance_map *m, const region *r, double margin);
/* Infinite outside it. */
double distance_map_at(const distance_map *m, v3 p);
void distance_map_free(distance_map *m);
