/* lod.h: which level of detail of an object is taken. */
#pragma once
#include <math.h>
#include <stdbool.h>
#include <stdlib.h>

/* The highest level that --lod allows: "2" takes in 2.2, and "2.1" does not. */
static inline double lod_limit(const char *option) {
    if (!option) return INFINITY;
    char *end;
    double whole = (double)strtol(option, &end, 10);
    return *end ? strtod(option, NULL) + 1e-6 : whole + 0.99;
}

/* The higher is better within the limit; an object that has nothing within it gives its lowest. A footprint
 * is no model of a building, so it counts as within the limit only when it was asked for. */
static inline double lod_merit(double lod, double limit) {
    return lod > limit ? -lod : lod < 1 && limit >= 1 ? lod - 100 : lod;
}
