/* sort.h: sorts 64-bit numbers several times faster than qsort does.
 * To sort records, put each one's sort key in the high bits and its index in the low ones. */
#pragma once
#include <stddef.h>
#include <stdint.h>

/* Into rising order. `spare` is scratch space for `count` numbers. */
void sort_u64(uint64_t *items, size_t count, uint64_t *spare);
