/* ground.h: the streets, pavements, parks and trees of a generated city, as triangles. Lengths are metres. */
#pragma once
#include "common/random.h"
#include "server/builder/model/feature.h"

#define GROUND_ROAD 14.0   /* from kerb to kerb */
#define GROUND_BLOCK 124.0 /* likewise */
#define GROUND_PITCH (GROUND_ROAD + GROUND_BLOCK)
#define GROUND_PAVEMENT 7.0
#define GROUND_KERB 0.15

/* `at` is the south-west corner of what is made. */
void ground_junction(v3 at, triangle_array *out);
void ground_street(v3 at, bool northward, triangle_array *out);
void ground_pavement(v3 at, triangle_array *out);

/* These fill a block's pavement, and take the same `at`. */
void ground_plaza(v3 at, rng *r, triangle_array *out);
/* Gives the middle of the pond. */
v3 ground_park(v3 at, rng *r, triangle_array *lawn, triangle_array *pond);
void ground_street_trees(v3 at, rng *r, triangle_array *out);
void ground_park_trees(v3 at, v3 pond, rng *r, triangle_array *out);
void ground_courtyard_trees(v3 at, rng *r, triangle_array *out);
