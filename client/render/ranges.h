/* ranges.h: hands out runs of a long row of units, first fit. A zeroed one is empty. */
#pragma once
#include "common/array.h"

typedef struct range {
    uint32_t first, count;
} range;

typedef struct ranges {
    ARRAY(range) gaps; /* in order, and all before `end` */
    uint32_t end;
} ranges;

range ranges_take(ranges *r, uint32_t count);
void ranges_give_back(ranges *r, range taken);
