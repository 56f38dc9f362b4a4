/* prisms.h: the interiors of closed buildings, as vertical triangular prisms with a spatial index.
 * hidden_faces.c uses them to find the walls that lie inside a neighbour. */
#pragma once
#include "server/builder/lod/lod_model.h"

/* The space under one triangle of a roof, down to the floor of its shell (its connected, closed surface). */
typedef struct prism {
    const triangle *roof;
    box3 box;             /* its bounds; min.z is the floor */
    uint32_t last_search; /* the latest search that visited it, so that none returns it twice */
} prism;

/* Prisms in a uniform grid over x and y. Each cell lists the prisms whose boxes overlap it. */
typedef struct prism_set {
    ARRAY(prism) prisms;
    box3 box;
    double cell_size; /* metres */
    int columns;
    int rows;
    uint32_t *cell_starts; /* cell i, in row-major order, has members[cell_starts[i]] up to the next start */
    uint32_t *members;     /* indices of prisms */
    uint32_t searches;     /* counts the calls of prisms_near() */
} prism_set;

/* The points p with dot(inward, p - point) >= 0. `inward` need not be a unit vector. */
typedef struct half_space {
    v3 point;
    v3 inward;
} half_space;

/* Sides 0 to 2 of a prism are vertical. */
enum { PRISM_ROOF = 3, PRISM_FLOOR = 4, PRISM_SIDES = 5 };

/* Builds the prisms of the model's closed buildings, whose triangles they borrow. They may miss part of an
 * interior, but cover nothing outside, except that a building is taken to extend `foundation_depth` metres
 * below its lowest point. Release the result with prisms_free(). */
prism_set prisms_find(const lod_model *model, double foundation_depth);
void prisms_free(prism_set *set);

/* Returns one of the PRISM_SIDES half-spaces whose intersection is the prism. */
half_space prism_side(const prism *p, int side);

/* Returns whether the point is inside any prism. */
bool prisms_contain(const prism_set *set, v3 point);

/* Replaces `out` with the indices of the prisms whose boxes overlap `box`. */
void prisms_near(prism_set *set, box3 box, u32_array *out);
