/* terrace.h: European houses, wall to wall around a courtyard: non-uniform textures under mesh roofs. */
#pragma once
#include "server/builder/model/feature.h"
#include "server/builder/nut/transform.h"

enum { TERRACE_HOUSES = 24 };

typedef struct house {
    nut nut;
    triangle_array roof;
    int storeys;
} house;

/* The index-th house of the block whose south-west corner is `corner`, and whose sides are `side` metres. */
house terrace_house(v3 corner, double side, uint64_t block_seed, int index);
