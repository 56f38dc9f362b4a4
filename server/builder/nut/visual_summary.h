/* visual_summary.h: visual summaries: what each side of a grid looks like from far away. */
#pragma once
#include "server/builder/nut/nut.h"

typedef struct nut_summary {
    material sides[6];
    double coverage[6]; /* the share of the side behind which something is solid */
    double depth[6];    /* how far in about half of that has been reached */
} nut_summary;

/* One for each grid. Release with free(). */
nut_summary *nut_summarise(const nut *n);

/* The same for one side of a cell. */
typedef struct cell_side {
    material material;
    double coverage, depth;
} cell_side;

cell_side nut_cell_side(const nut *n, const nut_summary *summaries, const nut_grid *g, const int at[3],
                        int side);
