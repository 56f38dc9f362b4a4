/* charts.h: the regions of images that triangles use, each of which is copied as one rectangle. */
#pragma once
#include "server/builder/model/feature.h"

typedef struct chart {
    const image *image;
    material tint;
    double min[2], max[2];   /* texels of the image; they may lie outside it */
    double area, texel_area; /* of its triangles, in square metres and in texels */
    /* For whoever packs it. */
    int size[2], position[2];
} chart;

typedef struct chart_set {
    ARRAY(chart) charts;
    uint32_t *of_triangle; /* NO_INDEX for one with no image */
} chart_set;

/* Triangles that share a corner, in space and in the image, are in one chart. */
chart_set charts_find(const triangle *triangles, size_t count);
void charts_free(chart_set *s);
/* Sets the chart's size for texels of at least `texel` metres. It is never enlarged. */
void chart_measure(chart *c, double texel);
