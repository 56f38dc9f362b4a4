/* segments.h: divides an edge of a textured triangle into segments of one colour each (Zhou et al., 2014,
 * section 4.1). lines.c uses them to draw edges as coloured lines, with no texture. */
#pragma once
#include "server/geometry/triangle.h"

/* The most segments of one edge. It trades detail of colour for the number of lines. */
enum { SEGMENTS_MAX = 16 };

typedef struct segments {
    int count;
    double ends[SEGMENTS_MAX]; /* where each segment ends, as a fraction of the edge; the last is 1 */
    material colours[SEGMENTS_MAX];
    material mean; /* the colour of the whole edge */
} segments;

/* Divides the edge from this corner (0 to 2) to the next, sampling its texture about every `step` metres. The
 * edge of an untextured triangle is one segment. */
segments segments_find(const triangle *t, size_t corner, double step);
