/* range_allocator.h: hands out runs of a long row of units, first fit. A zeroed one is empty. */
#pragma once
#include "common/array.h"

typedef struct range {
    uint32_t first, count;
} range;

typedef struct range_allocator {
    ARRAY(range) gaps; /* in order, and all before `end` */
    uint32_t end;
} range_allocator;

range range_allocate(range_allocator *r, uint32_t count);
void range_release(range_allocator *r, range taken);
