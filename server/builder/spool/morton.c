#include "server/builder/spool/morton.h"

#define STEPS_PER_METRE 16.0
#define HALF_RANGE 0x1p31

uint64_t morton_encode(v3 p) {
    uint64_t code = 0;
    for (int axis = 0; axis < 2; axis++) {
        uint64_t bits = (uint64_t)clamp(floor(p.at[axis] * STEPS_PER_METRE) + HALF_RANGE, 0, UINT32_MAX);
        bits = (bits | bits << 16) & 0x0000ffff0000ffffu;
        bits = (bits | bits << 8) & 0x00ff00ff00ff00ffu;
        bits = (bits | bits << 4) & 0x0f0f0f0f0f0f0f0fu;
        bits = (bits | bits << 2) & 0x3333333333333333u;
        code |= ((bits | bits << 1) & 0x5555555555555555u) << axis;
    }
    return code;
}

v3 morton_decode(uint64_t code) {
    v3 p = {0};
    for (int axis = 0; axis < 2; axis++) {
        uint64_t steps = 0;
        for (int bit = 0; bit < 32; bit++) steps |= (code >> (2 * bit + axis) & 1) << bit;
        p.at[axis] = ((double)steps - HALF_RANGE) / STEPS_PER_METRE;
    }
    return p;
}

int morton_common_level(uint64_t a, uint64_t b) {
    int level = 0;
    for (uint64_t differ = a ^ b; differ; differ >>= 2) level++;
    return level;
}
