/* lod_chain.h: finds the geometric errors at which detailed buildings should switch to coarser meshes.
 *
 * That list of errors is a LOD chain. It comes from the perceptual metric of Zhu et al. (2010), which renders
 * a building many times. That is too slow for every building, so buildings that are alike in size and in
 * having textures form a class (see spool.h) and share a chain. The level-of-detail tree gets single-child
 * nodes at these errors. */
#pragma once
#include "server/builder/spool/spool.h"

enum { LOD_CHAIN_LEVELS = 5 };

typedef struct lod_chains {
    /* Metres, from fine to coarse, by spool_entry.building_class. Class 0 holds everything but detailed
     * buildings, and its errors are 0. */
    double errors[BUILDING_CLASSES][LOD_CHAIN_LEVELS];
} lod_chains;

/* A set of classes, as a bit mask with bit n for class n. */
typedef uint32_t class_set;

/* Measures the chains of the wanted classes, in parallel. The errors of any other class are 0. `entries`
 * lists the features in `source`, the builder's temporary file. */
bool lod_chains_measure(const spool *source, const spool_entry *entries, size_t count, class_set wanted,
                        int threads, lod_chains *out, error_message *err);
/* Returns the class with the largest total cost among the entries. */
int dominant_building_class(const spool_entry *entries, size_t count);
