/* map_rect.h: axis-aligned rectangles in x and y, in metres. They mark the parts of the map that are drawn
 * from geometry and not from relief (the far-field height-field tiles). */
#pragma once
#include "common/array.h"
#include "common/vector.h"

typedef struct map_rect {
    double min[2], max[2];
} map_rect;

typedef ARRAY(map_rect) map_rect_array;

/* A range of indices in a map_rect_array. Unlike a pointer, it stays valid when the array grows. */
typedef struct map_rect_run {
    size_t first, count;
} map_rect_run;

/* Returns the footprint of a box. */
static inline map_rect map_rect_of(box3 box) {
    return (map_rect){{box.min.x, box.min.y}, {box.max.x, box.max.y}};
}

static inline map_rect map_rect_union(map_rect a, map_rect b) {
    return (map_rect){{MIN_OF(a.min[0], b.min[0]), MIN_OF(a.min[1], b.min[1])},
                      {MAX_OF(a.max[0], b.max[0]), MAX_OF(a.max[1], b.max[1])}};
}

/* Whether two rectangles overlap. Touching does not count. */
static inline bool map_rect_overlaps(map_rect a, map_rect b) {
    return a.min[0] < b.max[0] && b.min[0] < a.max[0] && a.min[1] < b.max[1] && b.min[1] < a.max[1];
}

/* Appends to `all` the rectangles of the run `from` that overlap the box's footprint, and returns them as a
 * new run. A tree traversal narrows its run like this at each node, and so tests few rectangles. */
static inline map_rect_run map_rects_under(map_rect_array *all, map_rect_run from, box3 box) {
    map_rect_run overlapping = {all->count, 0};
    for (size_t i = from.first; i < from.first + from.count; i++) {
        map_rect rect = all->items[i];
        if (map_rect_overlaps(rect, map_rect_of(box))) array_push(all, rect);
    }
    overlapping.count = all->count - overlapping.first;
    return overlapping;
}
