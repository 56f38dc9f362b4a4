/* charts.h: finds the texture charts (UV islands) of a mesh. A chart is a group of triangles that are
 * connected both in space and in their texture. atlas_pack() copies each chart's bounding rectangle into the
 * atlas. */
#pragma once
#include "server/geometry/triangle.h"

typedef struct chart {
    const image *image;
    material tint; /* the colour that the texture is multiplied by */
    /* The bounding rectangle in the texture, in whole texels. It extends outside a texture that repeats. */
    double min[2];
    double max[2];
    double area;       /* the area of its triangles, in square metres */
    double texel_area; /* the same area in texels of the texture */
    int size[2];       /* its width and height in the atlas, in texels, which chart_set_size() sets */
    int position[2];   /* the top left corner of its padding in the atlas, which the packer sets */
} chart;

typedef struct chart_set {
    ARRAY(chart) charts;
    uint32_t *of_triangle; /* for each triangle, the index of its chart, or NO_INDEX if it is untextured */
} chart_set;

/* Groups the textured triangles into charts. Two are in one chart if they have the same texture and tint, and
 * share a corner both in space and in the texture. Release the result with charts_free(). */
chart_set charts_find(const triangle *triangles, size_t count);
void charts_free(chart_set *set);

/* Sets `size` so that a texel is at least `texel_size` metres wide. A chart is never scaled up. */
void chart_set_size(chart *c, double texel_size);
