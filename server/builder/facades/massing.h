/* massing.h: the massing of a city is the rough volume of its buildings, kept here as a sparse height map of
 * their roofs, with cells of one square metre. facades.c uses it to tell a party wall, which stands against
 * another building, from a wall that can have windows. */
#pragma once
#include "common/hash_map.h"
#include "server/builder/model/feature.h"

/* Initialise it to zero, and release it with massing_free(). */
typedef struct massing {
    ARRAY(float *) tiles;  /* squares of cells, allocated only where there are buildings */
    hash_map tile_indices; /* from a tile's position to its index in `tiles` */
} massing;

/* Raises the height map to a building's triangles. Only one thread at a time may call it. */
void massing_add(massing *map, const triangle *triangles, size_t count);
/* Returns the z of the highest roof in the cell that has the x and y of `point`, or minus infinity if there
 * is none. Any thread may call it once all the buildings are added, since it only reads. */
double massing_top(const massing *map, v3 point);
void massing_free(massing *map);
