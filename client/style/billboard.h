/* billboard.h: how landmarks and their neighbours change with distance (Semmo et al., 2012, section 3.2.2).
 * No GL. */
#pragma once
#include "protocol/saliency.h"

/* Scales it, turns its best side to the eye, flattens it and leans it back. `best_view` is the way from which
 * that side is seen, in radians counter-clockwise from +x. Gives rows for v3_transform, for points that are
 * counted from `origin`. */
void billboard_transform(const saliency_model *saliency, const landmark *l, double best_view, v3 eye,
                         v3 origin, double rows[12]);
/* The share of its height that something at this place keeps. */
double billboard_neighbour_height(const saliency_model *saliency, const landmark *l, v3 eye, v3 place);
