/* midrise.h: invents a mid-rise building of flats over shops, for the generator's `textured` style. It is an
 * ordinary triangle mesh with a texture of its own. */
#pragma once
#include "server/builder/model/feature.h"

typedef struct midrise {
    triangle_array triangles; /* about 2,000, in metres */
    image *texture;           /* used by all the triangles */
    int storeys;              /* including the ground floor */
} midrise;

/* Returns a random building that stands on `centre`, within a square that is `max_width` metres wide. The
 * caller frees the triangles with array_free(), and the texture with free(). */
midrise midrise_design(v3 centre, double max_width, uint64_t seed);
