/* ground.h: makes the streets, pavements, parks and plants (trees) of a generated city, which generate.c lays
 * out as a grid of square city blocks. Every function appends triangles. Lengths are metres. */
#pragma once
#include "common/random.h"
#include "server/builder/model/feature.h"

/* The width of a road and of a city block, each from kerb to kerb, and the distance from one city block's
 * corner to the same corner of the next. */
#define GROUND_ROAD_WIDTH 14.0
#define GROUND_BLOCK_WIDTH 124.0
#define GROUND_BLOCK_SPACING (GROUND_ROAD_WIDTH + GROUND_BLOCK_WIDTH)
/* The width of the pavement, which is part of its city block. */
#define GROUND_PAVEMENT_WIDTH 7.0
/* The height of a city block above the road. */
#define GROUND_KERB_HEIGHT 0.15

/* Adds the square where two roads cross. `origin` is its south-west corner. */
void ground_junction(v3 origin, triangle_array *out);
/* Adds the road along one side of a city block, with its markings. It runs north or east from `origin`, its
 * south-west corner. */
void ground_street(v3 origin, bool runs_north, triangle_array *out);

/* For the remaining functions, `origin` is the south-west corner of a city block, at the road's level. */

/* Adds the kerb and the pavement around the city block. */
void ground_pavement(v3 origin, triangle_array *out);
/* Fills the square inside the pavement with one flat surface, for buildings to stand on. */
void ground_plaza(v3 origin, rng *random, triangle_array *out);
/* Fills the square inside the pavement with a lawn around a pond. Returns the pond's centre. */
v3 ground_park(v3 origin, rng *random, triangle_array *lawn, triangle_array *pond);
/* Adds a row of plants along each side of the pavement. */
void ground_street_plants(v3 origin, rng *random, triangle_array *out);
/* Scatters plants over a park, clear of its pond. */
void ground_park_plants(v3 origin, v3 pond_centre, rng *random, triangle_array *out);
/* Scatters plants over the courtyard inside a ring of terraced houses. */
void ground_courtyard_plants(v3 origin, rng *random, triangle_array *out);
