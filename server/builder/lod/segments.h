/* segments.h: cuts an edge where its colour changes (Zhou et al., 2014, section 4.1). */
#pragma once
#include "server/builder/model/feature.h"

enum { SEGMENTS_MAX = 16 };

typedef struct segments {
    int count;
    double ends[SEGMENTS_MAX]; /* shares of the edge; the last is 1 */
    material colours[SEGMENTS_MAX], mean;
} segments;

/* Of the edge that starts at this corner, looked at every `step` metres. One with no image is one segment. */
segments segments_find(const triangle *t, size_t corner, double step);
