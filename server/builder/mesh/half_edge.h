/* half_edge.h: index arithmetic for the corners and edges of a triangle mesh (a corner table).
 *
 * Corner 3t + k is corner k of triangle t. The same number names the half-edge that runs from that corner to
 * the triangle's next corner. */
#pragma once
#include "common/array.h"

#include <stdint.h>

/* Ends a linked list of corners. */
#define NO_CORNER UINT32_MAX

/* These two return the next and the previous corner of the same triangle. They have no branch, for speed: the
 * comparison gives 1 where the step wraps around the triangle, and otherwise 0. */
static inline uint32_t corner_after(uint32_t corner) {
    return corner + 1 - 3 * (corner % 3 == 2);
}

static inline uint32_t corner_before(uint32_t corner) {
    return corner - 1 + 3 * (corner % 3 == 0);
}

/* Returns a hash key for the edge between two vertices, which is the same in both directions. */
static inline uint64_t undirected_edge_key(uint64_t a, uint64_t b) {
    return MIN_OF(a, b) << 32 | MAX_OF(a, b);
}
