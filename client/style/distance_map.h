/* distance_map.h: a 2D distance transform, computed on the CPU by jump flooding (Rong and Tan, 2006). Each
 * cell of a grid gets its distance to the nearest of a set of seed points. The renderer uses such maps for
 * the region of interest, for shorelines and for the outlines of letters. */
#pragma once
#include "protocol/saliency.h"

/* A zero-initialised map has no cells. Its arrays run row by row. */
typedef struct distance_map {
    int width, height; /* cells */
    v3 corner;         /* the position of the outer corner of cell (0, 0) */
    double cell_size;  /* the side of a cell, in the unit of the distances */
    float (*seeds)[2]; /* the nearest seed found for each cell, in cells */
    float *distances;  /* from each cell's centre; valid after distance_map_flood() */
} distance_map;

/* Replaces the map with one that has no seeds. */
void distance_map_begin(distance_map *map, int width, int height, v3 corner, double cell_size);
/* Adds a seed at a position given in cells. Each cell keeps only the seed nearest its centre, and seeds
 * outside the map are ignored. */
void distance_map_seed(distance_map *map, double x, double y);
/* Computes the distances. Those above `range` cells may come out too large. `range` must be at least 1. */
void distance_map_flood(distance_map *map, int range);
/* Replaces the map with the distances in metres to a region (a point, a route or a polygon),
 * covering at least `margin` metres around it. */
void distance_map_of_region(distance_map *map, const region *r, double margin);
/* Returns the distance in the cell that holds a position, or infinity outside the map. */
double distance_map_at(const distance_map *map, v3 p);
void distance_map_free(distance_map *map);
