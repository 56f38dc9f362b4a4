/* top_view.h: a software rasteriser that draws features from straight above, and resolves the image into the
 * per-texel sums of a relief tile (a height field of the far field).
 *
 * Create a view for a grid, draw each feature into it, and finish it. One thread uses a view at a time. */
#pragma once
#include "server/builder/model/feature.h"
#include "server/builder/relief/sums.h"

typedef struct top_view top_view;

/* A feature, or a part of one, to draw. */
typedef struct viewed_feature {
    uint32_t first_entry; /* identifies the feature: its spool_entry.first_entry */
    feature_type type;
    bool is_ground;            /* whether it is part of the ground, or else stands on it */
    const triangle *triangles; /* a textured one must have its mean colour as its material */
    size_t count;
} viewed_feature;

/* Returns an empty view that covers the grid's texels. */
top_view *top_view_create(const sum_grid *grid);
/* Draws a feature. Keeps no pointer to its triangles or their textures. */
void top_view_draw(top_view *view, const viewed_feature *drawn);
/* Adds the image to the grid that the view was created for, on top of what that holds, and frees the view. */
void top_view_finish(top_view *view, sum_grid *grid);
