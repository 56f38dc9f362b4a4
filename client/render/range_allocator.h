/* range_allocator.h: a first-fit allocator of ranges in an unbounded row of units, such as the pages of a
 * texture. It only records which units are free, and owns no storage for them. */
#pragma once
#include "common/array.h"

typedef struct range {
    uint32_t first, count;
} range;

/* Zero-initialise it before use. */
typedef struct range_allocator {
    ARRAY(range) gaps; /* the free ranges before `end`, in order; no two touch */
    uint32_t end;      /* all units from here on are free */
} range_allocator;

/* Returns the first free range of this length. It may move `end` up. */
range range_allocate(range_allocator *allocator, uint32_t count);
/* Frees a range from range_allocate. An empty range is ignored. */
void range_release(range_allocator *allocator, range released);
void range_allocator_free(range_allocator *allocator);
