/* bits.h: counting the bits of an integer. */
#pragma once
#include <stdint.h>

/* Returns the number of binary digits of the value, which is 0 for 0. */
static inline int bit_length(uint64_t value) {
    return value ? 64 - __builtin_clzll(value) : 0;
}
