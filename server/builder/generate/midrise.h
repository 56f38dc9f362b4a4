/* midrise.h: one building as an ordinary textured mesh, with an image of its own. */
#pragma once
#include "server/builder/model/feature.h"

enum { MIDRISE_MIN_TRIANGLES = 1700, MIDRISE_MAX_TRIANGLES = 2300 };

typedef struct midrise {
    triangle_array triangles;
    image *image; /* that they use. Release with free() */
    int storeys;
} midrise;

/* It stands on `centre`, within a square of this width. */
midrise midrise_design(v3 centre, double width, uint64_t seed);
