/* tower.h: one modern building, as a non-uniform texture. */
#pragma once
#include "server/builder/nut/transform.h"

enum { TOWER_MIN_TRIANGLES = 50000, TOWER_MAX_TRIANGLES = 200000 };

typedef struct tower_site {
    v3 centre;       /* on the ground */
    double width;    /* of the square that it must stand within */
    double downtown; /* from 0 at the edge of the city to 1 where it is tallest */
    uint64_t seed;
} tower_site;

typedef struct tower {
    nut nut;
    int storeys;
    bool offices;
} tower;

/* Its equivalent mesh has from TOWER_MIN_TRIANGLES to TOWER_MAX_TRIANGLES triangles. */
tower tower_design(const tower_site *site);
