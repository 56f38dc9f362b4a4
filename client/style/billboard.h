/* billboard.h: deforms a distant landmark (a building chosen for emphasis) into an enlarged, nearly flat
 * billboard that faces the eye, and lowers the buildings around it (Semmo et al., 2012, section 3.2.2). This
 * module only computes the transforms; the renderer applies them. */
#pragma once
#include "protocol/saliency.h"

/* Computes a landmark's transform, which is the identity when the eye is near. With distance it scales the
 * landmark, rotates its best side to the eye, flattens it and tilts it back. `saliency` supplies the range of
 * distances and the scale. `best_view` is the direction from which that side is seen, in radians
 * counter-clockwise from +x. `rows` receives a 3 by 4 matrix, row by row, for v3_transform(), for positions
 * that are relative to `origin`. */
void billboard_transform(const saliency_model *saliency, const landmark *l, double best_view, v3 eye,
                         v3 origin, double rows[12]);
/* Returns the fraction of its height that a building at this position keeps. Close neighbours are lowered, so
 * that they do not hide the landmark. */
double billboard_neighbour_height(const saliency_model *saliency, const landmark *l, v3 eye, v3 position);
