/* map_rect.h: rectangles of the map, by which the relief tree and the geometry tree share out a view. */
#pragma once
#include "common/array.h"
#include "common/vector.h"

typedef struct map_rect {
    double min[2], max[2];
} map_rect;

typedef ARRAY(map_rect) map_rect_array;

/* A run of an map_rect_array. It stays valid while that grows. */
typedef struct map_rect_run {
    size_t first, count;
} map_rect_run;

static inline map_rect map_rect_of(box3 box) {
    return (map_rect){{box.min.x, box.min.y}, {box.max.x, box.max.y}};
}

static inline map_rect map_rect_union(map_rect a, map_rect b) {
    return (map_rect){{MIN_OF(a.min[0], b.min[0]), MIN_OF(a.min[1], b.min[1])},
                      {MAX_OF(a.max[0], b.max[0]), MAX_OF(a.max[1], b.max[1])}};
}

/* False for two that only touch. */
static inline bool map_rect_overlaps(map_rect a, map_rect b) {
    return a.min[0] < b.max[0] && b.min[0] < a.max[0] && a.min[1] < b.max[1] && b.min[1] < a.max[1];
}

/* Appends those of a run that lie under the box, and gives them as a new run. A walk down a tree narrows its
 * run at each node, and so tests few. */
static inline map_rect_run map_rects_under(map_rect_array *all, map_rect_run from, box3 box) {
    map_rect_run made = {all->count, 0};
    for (size_t i = from.first; i < from.first + from.count; i++) {
        map_rect next = all->items[i];
        if (map_rect_overlaps(next, map_rect_of(box))) array_push(all, next);
    }
    made.count = all->count - made.first;
    return made;
}
