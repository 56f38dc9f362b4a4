/* highrise.h: invents a high-rise of offices or flats, for the generator's `modern` style. It is a
 * non-uniform texture (NUT): nested grids of solid cells, which viewers ray cast. */
#pragma once
#include "server/builder/nut/transform.h"

typedef struct highrise_site {
    v3 centre;         /* on the ground, in metres */
    double max_width;  /* the side of the square that the building must stand within, in metres */
    double centrality; /* from 0 on the outskirts to 1 downtown, where buildings are taller */
    uint64_t seed;
} highrise_site;

typedef struct highrise {
    nut nut;
    int storeys; /* including the ground floor */
    bool is_office;
} highrise;

/* Returns a random building, whose equivalent mesh has from 50,000 to 200,000 triangles. The caller frees the
 * NUT. */
highrise highrise_design(const highrise_site *site);
