/* walls.h: finds the plain walls in a building's mesh, to which facades.c then adds windows. A plain wall is
 * a vertical rectangle of one material, with no texture and no openings. Lengths are metres. */
#pragma once
#include "server/builder/model/feature.h"

/* Left and right are as seen from outside. */
typedef struct plain_wall {
    v3 lower_left;
    v3 direction; /* a horizontal unit vector, from left to right */
    double width;
    double height;
    material material;
} plain_wall;

typedef ARRAY(plain_wall) plain_wall_array;

/* Returns the wall's outward unit normal. */
static inline v3 wall_outward(const plain_wall *wall) {
    return v3_make(wall->direction.y, -wall->direction.x, 0);
}

/* Appends the plain walls among these triangles, which must wind counter-clockwise from outside. A gable or a
 * stepped wall yields the rectangle below the lowest point of its top. A mesh of thousands of triangles
 * yields nothing, as it has detail of its own. */
void walls_find(const triangle *triangles, size_t count, plain_wall_array *out);
