/* walls.h: finds the plain, upright rectangles among a building's triangles. */
#pragma once
#include "server/builder/model/feature.h"

/* Seen from outside, `left` is its lower left corner, and it runs along `way`. */
typedef struct wall {
    v3 left, direction;
    double width, height;
    material material;
} wall;

typedef ARRAY(wall) wall_array;

static inline v3 wall_outward(const wall *w) {
    return v3_make(w->direction.y, -w->direction.x, 0);
}

/* Triangles wind counter-clockwise from outside. Of a gable or a stepped wall it takes what lies under the
 * lowest point of the top. A wall with a texture or an opening is not plain. */
void walls_find(const triangle *triangles, size_t count, wall_array *out);
