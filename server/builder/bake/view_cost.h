/* view_cost_estimate.h: what views of a whole city would take, found by walking its baked trees as a viewer
 * would. */
#pragma once
#include "server/builder/bake/bake_node.h"
#include "server/builder/bake/relief_layout.h"

typedef struct view_cost {
    double primitives, bytes;
} view_cost;

/* The most of each that a view takes from any side, with its eye so many of the city's spans from the middle
 * of the ground. The first picture and the records of nodes are not counted. */
view_cost view_cost_estimate(const relief_bake_node *relief, const bake_node *geometry, double spans);
/* The width in metres of a pixel at the middle of such a view. */
double view_cost_pixel_size(const bake_node *geometry, double spans);
