/* view_cost.h: estimates what a view of a whole city would draw and download, by walking its two finished
 * level-of-detail trees as a viewer would. Those are the relief tree, of height-field tiles, and the geometry
 * tree. relief_tuning.c uses the estimates to keep such views within their budgets.
 *
 * A view is given by its distance from the centre of the city's ground, in spans. A span is the longer
 * horizontal side of the city's box. */
#pragma once
#include "server/builder/bake/bake_node.h"
#include "server/builder/bake/relief_layout.h"

typedef struct view_cost {
    double primitives; /* drawn in a frame */
    double bytes;      /* of compressed chunks */
} view_cost;

/* Returns the maximum of each cost over views from all sides. It does not count the records of nodes, or the
 * coarse tiles that are sent for the first frames. */
view_cost view_cost_estimate(const relief_bake_node *relief, const bake_node *geometry, double spans);
/* Returns the width in metres of a pixel at the centre of such a view. */
double view_cost_pixel_size(const bake_node *geometry, double spans);
/* Adds the bytes that it takes to show the first `prefix` chunks of a node of either tree. */
void view_cost_add_prefix(view_cost *cost, const tree_node *node, int prefix);
