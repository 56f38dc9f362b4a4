/* view_trial.h: what views of a whole city would take, found by walking its baked trees as a viewer would. */
#pragma once
#include "server/bake/branch.h"
#include "server/bake/relief_plan.h"

typedef struct view_cost {
    double primitives, bytes;
} view_cost;

/* The most of each that a view takes from any side, with its eye so many of the city's spans from the middle
 * of the ground. The first picture and the records of nodes are not counted. */
view_cost view_trial(const relief_branch *relief, const branch *geometry, double spans);
/* The width in metres of a pixel at the middle of such a view. */
double view_trial_pixel(const branch *geometry, double spans);
