/* plant_mesh.h: a tree of few triangles. */
#pragma once
#include "common/random.h"
#include "server/builder/model/feature.h"

#define PLANT_HEIGHT_PER_RADIUS 3.05

enum { PLANT_TRIANGLES = 28 };

/* All that differs from one tree to the next. */
typedef struct plant_shape {
    v3 base;
    double radius, crown_height; /* of the crown, in metres */
    double angle;                /* radians counter-clockwise */
    material leaves;
} plant_shape;

/* `radius` is that of the crown. */
void plant_mesh_add(v3 foot, double radius, rng *r, triangle_array *out);
/* Whether the first PLANT_TRIANGLES triangles are a tree as plant_mesh_add() makes it, to a millimetre. */
bool plant_mesh_match(const triangle *triangles, plant_shape *out);
/* The middle of the crown. */
v3 plant_crown_centre(const plant_shape *form);
