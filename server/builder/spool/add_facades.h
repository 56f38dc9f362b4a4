/* add_facades.h: a pass over the spool (the builder's temporary file of features) that generates facades for
 * plain buildings. A building's facades are thin slabs on its walls, which form one NUT (non-uniform
 * texture), a model made of nested grids of solid cells. That is added to the spool as a further entry of the
 * same feature. */
#pragma once
#include "server/builder/spool/spool.h"

/* Generates the facades on `threads` threads, and sets `*slab_count` to the number of slabs made. The new
 * entries are unsorted, so call spool_sort() afterwards. */
bool add_generated_facades(spool *s, int threads, uint64_t *slab_count, error_message *err);
