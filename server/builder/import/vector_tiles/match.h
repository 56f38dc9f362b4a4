/* match.h: decides which fragments, the polygons that single vector tiles hold, belong together. No I/O.
 *
 * A part is one polygon of the tiler's source data, which the edges of tiles may have cut into several
 * fragments. A building is one or more parts, which may differ in height. stitch.h joins each part again. */
#pragma once
#include "server/builder/import/vector_tiles/fragment.h"

/* Consecutive fragments in an array. */
typedef struct fragment_span {
    fragment *first;
    size_t count;
} fragment_span;

typedef struct matched_building {
    fragment_span fragments; /* those of all its parts */
    const fragment_span *parts;
    size_t part_count;
} matched_building;

/* The result of matching. Its spans point into the array of fragments, and are valid as long as that is. */
typedef struct matching {
    ARRAY(matched_building) buildings;
    fragment_span *parts; /* storage for the parts of all the buildings */
} matching;

/* Groups the fragments into parts and buildings, and reorders the array so that each group is contiguous. The
 * result does not depend on the order in which the fragments come. Release it with matching_free(). */
matching fragments_match(fragment_array *fragments);
void matching_free(matching *matched);
