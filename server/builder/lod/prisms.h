/* prisms.h: the inside of closed buildings, as upright triangular prisms that can be searched by place. */
#pragma once
#include "server/builder/lod/lod_model.h"

/* The space under one triangle of a roof, down to the floor of its shell. */
typedef struct prism {
    const triangle *roof;
    box3 box;
    uint32_t last_search; /* keeps a search from giving it twice */
} prism;

/* A uniform grid in plan. Each cell lists the prisms whose boxes reach into it. */
typedef struct prism_set {
    ARRAY(prism) prisms;
    box3 box;
    double cell_size;
    int columns, rows;
    uint32_t *cell_starts, *members;
    uint32_t searches;
} prism_set;

/* The points p with dot(inward, p - point) >= 0. */
typedef struct half_space {
    v3 point, inward;
} half_space;

enum { PRISM_SIDES = 5 };

/* Of the model's closed buildings, whose triangles it borrows. It may miss some of their inside, and holds
 * nothing else, except that a building is taken to reach `footing` metres below its lowest point. */
prism_set prisms_find(const lod_model *model, double footing);
void prisms_free(prism_set *s);

half_space prism_side(const prism *p, int side);
bool prisms_contain(const prism_set *s, v3 point);
/* Replaces `out` with the indices of the prisms whose boxes overlap this one. */
void prisms_near(prism_set *s, box3 box, u32_array *out);
