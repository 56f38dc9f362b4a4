/* wayfinding.h: the cheapest way over a grid, on which streets are cheap, open ground dear and buildings
 * dearer. No I/O. */
#pragma once
#include "protocol/interest.h"
#include "server/model/feature.h"

typedef struct way_grid {
    box3 area;
    double cell;
    int width, height;
    uint8_t *costs; /* the caller frees them */
} way_grid;

/* Open ground, with room for a detour. */
way_grid way_grid_around(v3 from, v3 to);
void way_grid_add(way_grid *g, const triangle *t, feature_type type);
region way_grid_find(const way_grid *g, v3 from, v3 to);
