/* ladder.h: the errors at which a class of building gets its coarser meshes, by the perceptual metric. */
#pragma once
#include "server/bake/spool.h"

enum { LADDER_STEPS = 5 };

/* By piece.building_class. Class 0 has none, and its errors are 0. */
typedef struct ladders {
    double errors[BUILDING_CLASSES][LADDER_STEPS];
} ladders;

/* A set of (1 << building_class). */
typedef uint32_t class_set;

/* The errors of a class that is not wanted are 0. */
bool ladders_measure(const spool *s, const piece *pieces, size_t count, class_set wanted, int threads,
                     ladders *out, failure *err);
/* The class that most of the pieces' cost is of. */
int ladder_class_of(const piece *pieces, size_t count);
