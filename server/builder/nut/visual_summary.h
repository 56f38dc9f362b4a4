/* visual_summary.h: what each side of a grid of a non-uniform texture (NUT: a building as nested grids, see
 * nut.h) looks like from far away: the "visual summary" of Kuang et al., 2013. The ray caster draws a distant
 * nested grid in these colours, and hull.h builds the coarse levels of detail from the summaries. */
#pragma once
#include "server/builder/nut/nut.h"

/* The summaries of a grid's sides. */
typedef struct nut_summary {
    material sides[NUT_SIDES];  /* the mean material of what is seen through the side */
    double coverage[NUT_SIDES]; /* the fraction of the side that has something solid behind it */
    double depth[NUT_SIDES];    /* about the median distance from the side to that solid, in centimetres */
} nut_summary;

/* Returns a summary for each grid. Release the array with free(). */
nut_summary *nut_summarise(const nut *n);

/* The summary of one side of a cell. The fields are as in nut_summary. */
typedef struct side_summary {
    material material;
    double coverage;
    double depth;
} side_summary;

/* Summarises one side of the cell at `at`. If the cell refers to a grid, `summaries` must already have the
 * summary of that grid. */
side_summary nut_summarise_cell_side(const nut *n, const nut_summary *summaries, const nut_grid *grid,
                                     const int at[3], int side);
