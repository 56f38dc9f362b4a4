/* morton.h: Morton (Z-order) codes of positions in x and y. Sorting features by their codes puts each cell of
 * a quadtree in one run, and the builder makes its level-of-detail tree from those runs. The cells are
 * anchored to the CRS and not to the city's bounds, so editing one feature moves no other to a different
 * cell. */
#pragma once
#include "common/vector.h"

#include <stdint.h>

/* Returns the code of a position: x in the even bits and y in the odd bits, in steps of 1/16 m. */
uint64_t morton_encode(v3 position);

/* Returns the south-west corner of the 1/16 m square that a code names, with z = 0. */
v3 morton_decode(uint64_t code);

/* Returns the level of the smallest cell that holds both codes, or 0 if they are equal. A cell of level n is
 * 2^n steps wide. */
int morton_common_level(uint64_t a, uint64_t b);

/* Returns which quarter of its cell at this level a code lies in, from 0 to 3. The level must be at least
 * 1. */
static inline unsigned morton_quadrant(uint64_t code, int level) {
    return (code >> (2 * (level - 1))) & 3;
}
