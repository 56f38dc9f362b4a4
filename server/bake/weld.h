/* weld.h: finds the corners that triangles share. */
#pragma once
#include "server/model/feature.h"

typedef struct welded {
    uint32_t *indices; /* a vertex for each corner */
    uint32_t *corners; /* for each vertex, the first corner that is it: 3 * triangle + 0, 1 or 2 */
    size_t vertex_count;
} welded;

/* With `by_material`, corners of different materials stay apart. */
welded weld(const triangle *triangles, size_t count, bool by_material);
void welded_free(welded *w);
