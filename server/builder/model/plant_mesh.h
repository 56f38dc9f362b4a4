/* plant_mesh.h: the standard low-polygon mesh of a plant (a tree). Importers and the generator emit it as
 * ordinary triangles. A later stage of the builder recognises it again, so that it can send an instance in
 * place of the mesh. */
#pragma once
#include "common/random.h"
#include "server/geometry/triangle.h"

/* The mean height of a plant, in crown radii: 0.9 below the crown, and 2.15 of crown. */
#define PLANT_HEIGHT_PER_RADIUS 3.05

/* The trunk has 4 triangles and the crown 24. */
enum { PLANT_TRIANGLES = 28 };

/* The parameters of the mesh: all that differs from one plant to the next. */
typedef struct plant_shape {
    v3 base;             /* the foot of the trunk */
    double radius;       /* the crown's radius, in metres */
    double crown_height; /* metres from the bottom of the crown to its top */
    double angle;        /* the rotation about the trunk, in radians counter-clockwise */
    material leaves;
} plant_shape;

/* Appends a plant with this crown radius, in metres, and a random colour, rotation and crown height. */
void plant_mesh_add(v3 base, double radius, rng *random, triangle_array *out);

/* Returns whether the first PLANT_TRIANGLES triangles are a plant as plant_mesh_add() makes it, to a
 * millimetre. If they are, `out` holds its parameters. */
bool plant_mesh_match(const triangle *triangles, plant_shape *out);

v3 plant_crown_centre(const plant_shape *shape);
