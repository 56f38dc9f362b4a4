/* lod_chain.h: the errors at which a class of building gets its coarser meshes, by the perceptual metric. */
#pragma once
#include "server/builder/spool/spool.h"

enum { LOD_CHAIN_LEVELS = 5 };

/* By piece.building_class. Class 0 has none, and its errors are 0. */
typedef struct lod_chains {
    double errors[BUILDING_CLASSES][LOD_CHAIN_LEVELS];
} lod_chains;

/* A set of (1 << building_class). */
typedef uint32_t class_set;

/* The errors of a class that is not wanted are 0. */
bool lod_chains_measure(const spool *s, const spool_entry *pieces, size_t count, class_set wanted,
                        int threads, lod_chains *out, error_message *err);
/* The class that most of the pieces' cost is of. */
int dominant_building_class(const spool_entry *pieces, size_t count);
