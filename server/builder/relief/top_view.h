/* top_view.h: draws features as they are seen from straight above, and sums the picture up for each texel. */
#pragma once
#include "server/builder/model/feature.h"
#include "server/builder/relief/sums.h"

typedef struct top_view top_view;

typedef struct viewed_feature {
    uint32_t owner;
    feature_type type;
    bool is_ground;
    const triangle *triangles; /* with their mean colour as their material, if they are textured */
    size_t count;
} viewed_feature;

/* Of the grid's texels. */
top_view *top_view_create(const sum_grid *grid);
/* Keeps no pointer to the triangles or their images. */
void top_view_draw(top_view *v, const viewed_feature *f);
/* Adds what it shows to that grid, over whatever is there already, and frees the view. */
void top_view_finish(top_view *v, sum_grid *grid);
