/* morton.h: the quadtree's cells. They are anchored to the CRS, so that an edit moves no other feature's
 * cell.
 */
#pragma once
#include "common/vector.h"

#include <stdint.h>

/* The Morton code of a place, in sixteenths of a metre. */
uint64_t morton_encode(v3 p);
v3 morton_decode(uint64_t code);
/* The level of the smallest cell that holds both codes: its side is 2^level sixteenths. 0 when they are
 * equal. */
int morton_common_level(uint64_t a, uint64_t b);

/* Which quarter of its cell at that level a code lies in. */
static inline unsigned morton_quadrant(uint64_t code, int level) {
    return code >> 2 * (level - 1) & 3;
}
