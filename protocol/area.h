/* area.h: rectangles of the map, by which the relief tree and the geometry tree share out a view. */
#pragma once
#include "common/array.h"
#include "common/vector.h"

typedef struct area {
    double min[2], max[2];
} area;

typedef ARRAY(area) area_array;

/* A run of an area_array. It stays valid while that grows. */
typedef struct area_run {
    size_t first, count;
} area_run;

static inline area area_of(box3 box) {
    return (area){{box.min.x, box.min.y}, {box.max.x, box.max.y}};
}

static inline area area_around(area a, area b) {
    return (area){{MIN_OF(a.min[0], b.min[0]), MIN_OF(a.min[1], b.min[1])},
                  {MAX_OF(a.max[0], b.max[0]), MAX_OF(a.max[1], b.max[1])}};
}

/* False for two that only touch. */
static inline bool area_overlaps(area a, area b) {
    return a.min[0] < b.max[0] && b.min[0] < a.max[0] && a.min[1] < b.max[1] && b.min[1] < a.max[1];
}

/* Appends those of a run that lie under the box, and gives them as a new run. A walk down a tree narrows its
 * run at each node, and so tests few. */
static inline area_run areas_under(area_array *all, area_run from, box3 box) {
    area_run made = {all->count, 0};
    for (size_t i = from.first; i < from.first + from.count; i++) {
        area next = all->items[i];
        if (area_overlaps(next, area_of(box))) array_push(all, next);
    }
    made.count = all->count - made.first;
    return made;
}
