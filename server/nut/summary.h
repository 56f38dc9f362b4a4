/* summary.h: visual summaries: what each side of a grid looks like from far away, head on. */
#pragma once
#include "server/nut/nut.h"

typedef struct nut_summary {
    material sides[6];
    double coverage[6]; /* the share of the side behind which something is solid */
    double depth[6];    /* how far in the largest part of that lies */
} nut_summary;

/* One for each grid. Release with free(). */
nut_summary *nut_summarise(const nut *n);
