/* sort.h: sorts 64-bit integers faster than qsort() does. To sort records, put each one's sort key in the
 * high bits of an integer and its index in the low bits. */
#pragma once
#include <stddef.h>
#include <stdint.h>

/* Sorts into ascending order. `scratch` must hold `count` integers, and must not overlap `items`. */
void sort_u64(uint64_t *items, size_t count, uint64_t *scratch);
