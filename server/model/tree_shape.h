/* tree_shape.h: a tree of few triangles. */
#pragma once
#include "common/random.h"
#include "server/model/feature.h"

#define TREE_HEIGHT_PER_RADIUS 3.05

enum { TREE_TRIANGLES = 28 };

/* All that differs from one tree to the next. */
typedef struct tree_form {
    v3 foot;
    double radius, crown_height; /* of the crown, in metres */
    double turn;                 /* radians counter-clockwise */
    material leaves;
} tree_form;

/* `radius` is that of the crown. */
void tree_shape_add(v3 foot, double radius, rng *r, triangle_array *out);
/* Whether the first TREE_TRIANGLES triangles are a tree as tree_shape_add() makes it, to a millimetre. */
bool tree_shape_match(const triangle *triangles, tree_form *out);
/* The middle of the crown. */
v3 tree_centre(const tree_form *form);
