/* lod.h: chooses among the levels of detail (LoD) that a CityGML or CityJSON object comes in. LoD 0 is a
 * footprint, 1 a box, 2 has roof shapes and 3 has openings; a decimal, as in 2.2, refines a level. These are
 * unrelated to the level-of-detail tree that the builder makes later.
 *
 * Each geometry gets a score, and the highest is imported. From best to worst, they are:
 *   - levels within the limit of --lod, highest first, which score from 0 to 9;
 *   - levels above the limit, lowest first, which score down to -9;
 *   - footprints, unless --lod asks for them;
 *   - points and lines. */
#pragma once
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

/* Taken off a score. Each is large enough that the four groups in the list above never overlap. */
enum { LOD_FOOTPRINT_PENALTY = 100, LOD_NO_FACES_PENALTY = 1000 };

/* Returns the highest level that --lod allows. `option` is its value, or NULL. An integer includes its
 * decimals, so the limit for "2" is 2.99. The limit for "2.1" is 2.1, plus a margin for rounding. */
static inline double lod_limit(const char *option) {
    if (!option) return INFINITY;
    char *end;
    double integer = (double)strtol(option, &end, 10);
    bool has_decimals = *end != 0;
    return has_decimals ? strtod(option, NULL) + 1e-6 : integer + 0.99;
}

/* Returns the score of a geometry that has faces. For any other, subtract LOD_NO_FACES_PENALTY. */
static inline double lod_score(double lod, double limit) {
    if (lod > limit) return -lod;
    bool is_unwanted_footprint = lod < 1 && limit >= 1;
    return is_unwanted_footprint ? lod - LOD_FOOTPRINT_PENALTY : lod;
}
