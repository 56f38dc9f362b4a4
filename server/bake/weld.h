/* weld.h: finds the corners that triangles share. */
#pragma once
#include "server/model/feature.h"

typedef struct welded {
    uint32_t *indices; /* a vertex for each corner */
    uint32_t *corners; /* for each vertex, the first corner that is it: 3 * triangle + 0, 1 or 2 */
    size_t vertex_count;
} welded;

welded weld(const triangle *triangles, size_t count);

static inline v3 welded_place(const welded *w, const triangle *triangles, uint32_t index) {
    return triangles[w->corners[index] / 3].corners[w->corners[index] % 3];
}

void welded_free(welded *w);

/* Disjoint sets: `parents` starts with each item as its own. */
static inline uint32_t group_of(uint32_t *parents, uint32_t item) {
    while (parents[item] != item) item = parents[item] = parents[parents[item]];
    return item;
}

static inline void group_join(uint32_t *parents, uint32_t a, uint32_t b) {
    uint32_t root = group_of(parents, b);
    parents[group_of(parents, a)] = root;
}
