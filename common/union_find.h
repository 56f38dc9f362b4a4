/* union_find.h: disjoint sets of the numbers from 0. */
#pragma once
#include "common/array.h"

/* Each number is a group of its own. Release with free(). */
static inline uint32_t *union_find_create(size_t count) {
    uint32_t *parents = allocate(count, sizeof *parents);
    for (uint32_t i = 0; i < count; i++) parents[i] = i;
    return parents;
}

static inline uint32_t union_find_root(uint32_t *parents, uint32_t item) {
    while (parents[item] != item) item = parents[item] = parents[parents[item]];
    return item;
}

static inline void union_find_join(uint32_t *parents, uint32_t a, uint32_t b) {
    uint32_t root = union_find_root(parents, b);
    parents[union_find_root(parents, a)] = root;
}
