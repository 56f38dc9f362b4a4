/* weld.h: finds the corners that triangles share. */
#pragma once
#include "common/arena.h"
#include "common/union_find.h"
#include "server/builder/model/feature.h"

typedef struct welded {
    uint32_t *indices; /* a vertex for each corner */
    uint32_t *corners; /* for each vertex, the first corner that is it: 3 * triangle + 0, 1 or 2 */
    size_t vertex_count;
} welded;

/* Corners are one vertex if they round to the same millimetre. Release the result with welded_free(). */
welded weld(const triangle *triangles, size_t count);
/* The same, but the result belongs to the arena. */
welded weld_in(const triangle *triangles, size_t count, arena *memory);

static inline v3 welded_position(const welded *w, const triangle *triangles, uint32_t index) {
    return triangles[w->corners[index] / 3].corners[w->corners[index] % 3];
}

void welded_free(welded *w);
