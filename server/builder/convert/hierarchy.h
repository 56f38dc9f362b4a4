/* hierarchy.h: makes blocks, grids and tiles of the solid that panels close. */
#pragma once
#include "server/builder/convert/panels.h"

typedef enum hierarchy_result {
    HIERARCHY_DONE,
    HIERARCHY_TOO_LARGE,
    HIERARCHY_NOT_SOLID /* a panel has nothing behind it */
} hierarchy_result;

/* Adds to `n`, and gives up once that takes more than `max_pixels`. `lattice` is where the panels are. */
hierarchy_result hierarchy_build(const panel_set *set, const nut_block *lattice, size_t max_pixels, nut *n);
