/* union_find.h: a disjoint-set forest (union-find) over the integers from 0, held as an array of parents. */
#pragma once
#include "common/array.h"

/* Returns `count` items, each in a set of its own. Release the array with free(). */
static inline uint32_t *union_find_create(size_t count) {
    uint32_t *parents = allocate(count, sizeof *parents);
    for (uint32_t i = 0; i < count; i++) parents[i] = i;
    return parents;
}

/* Returns the representative of the item's set. It shortens the path as it goes (path halving). */
static inline uint32_t union_find_root(uint32_t *parents, uint32_t item) {
    while (parents[item] != item) {
        uint32_t grandparent = parents[parents[item]];
        parents[item] = grandparent;
        item = grandparent;
    }
    return item;
}

/* Merges the sets of a and b. The representative of b's set becomes that of both. */
static inline void union_find_join(uint32_t *parents, uint32_t a, uint32_t b) {
    uint32_t root = union_find_root(parents, b);
    parents[union_find_root(parents, a)] = root;
}
