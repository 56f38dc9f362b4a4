/* Converts between positions and Morton (Z-order) codes, by interleaving the bits of x and y. */
#include "server/builder/spool/morton.h"

/* With 32 bits for each axis, this resolution covers 134,000 km on each side of the origin. */
#define STEPS_PER_METRE 16.0
/* The bias that makes a coordinate unsigned, in steps. */
#define HALF_RANGE 0x1p31

/* Moves bit i of a 32-bit number to bit 2i. Each line halves the groups of bits and moves them apart. */
static uint64_t spread_bits(uint64_t bits) {
    bits = (bits | bits << 16) & 0x0000ffff0000ffffu;
    bits = (bits | bits << 8) & 0x00ff00ff00ff00ffu;
    bits = (bits | bits << 4) & 0x0f0f0f0f0f0f0f0fu;
    bits = (bits | bits << 2) & 0x3333333333333333u;
    return (bits | bits << 1) & 0x5555555555555555u;
}

uint64_t morton_encode(v3 position) {
    uint64_t code = 0;
    for (int axis = 0; axis < 2; axis++) {
        double steps = floor(position.at[axis] * STEPS_PER_METRE) + HALF_RANGE;
        code |= spread_bits((uint64_t)clamp(steps, 0, UINT32_MAX)) << axis;
    }
    return code;
}

v3 morton_decode(uint64_t code) {
    v3 position = {0};
    for (int axis = 0; axis < 2; axis++) {
        uint64_t steps = 0;
        for (int bit = 0; bit < 32; bit++) steps |= (code >> (2 * bit + axis) & 1) << bit;
        position.at[axis] = ((double)steps - HALF_RANGE) / STEPS_PER_METRE;
    }
    return position;
}

int morton_common_level(uint64_t a, uint64_t b) {
    int level = 0;
    for (uint64_t difference = a ^ b; difference; difference >>= 2) level++;
    return level;
}
