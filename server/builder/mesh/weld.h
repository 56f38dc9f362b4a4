/* weld.h: vertex welding. It turns a triangle soup into an indexed mesh, for the algorithms that need to know
 * which triangles are connected. */
#pragma once
#include "common/arena.h"
#include "server/geometry/triangle.h"

/* The indices of a welded mesh. Corner 3t + k is corner k of triangle t. */
typedef struct welded {
    uint32_t *indices; /* for each corner, its vertex */
    uint32_t *corners; /* for each vertex, the first corner at it, which has its position */
    size_t vertex_count;
} welded;

/* Makes one vertex of all corners that round to the same millimetre. Release the result with
 * welded_free(). */
welded weld(const triangle *triangles, size_t count);
void welded_free(welded *mesh);

/* Does the same as weld(), but allocates from the arena, which owns the result. */
welded weld_in(const triangle *triangles, size_t count, arena *memory);
