/* terrace.h: invents houses that stand wall to wall around a square courtyard, for the generator's `european`
 * style. The walls of a house are a non-uniform texture (NUT: nested grids of solid cells, which viewers ray
 * cast), and its roof is a mesh. */
#pragma once
#include "server/builder/model/feature.h"
#include "server/builder/nut/transform.h"

/* The number of houses around one courtyard. */
enum { TERRACE_HOUSES = 24 };

typedef struct house {
    nut nut;
    triangle_array roof; /* with the chimney */
    int storeys;         /* including the ground floor */
} house;

/* Returns one of the houses that line a square, counted counter-clockwise from its south-west corner. The
 * square starts at `corner`, and is `side_length` metres wide. Houses with the same `terrace_seed` fit
 * together. The caller frees the NUT and the roof. */
house terrace_house(v3 corner, double side_length, uint64_t terrace_seed, int index);
