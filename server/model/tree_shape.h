/* tree_shape.h: a tree of few triangles. */
#pragma once
#include "common/random.h"
#include "server/model/feature.h"

#define TREE_HEIGHT_PER_RADIUS 3.05

/* `radius` is that of the crown. */
void tree_shape_add(v3 foot, double radius, rng *r, triangle_array *out);
