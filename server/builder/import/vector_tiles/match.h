/* match.h: decides which fragments belong together. No I/O.
 *
 * A *part* is one polygon of the source, which tiles may have cut into fragments. A *building* is one or more
 * parts, perhaps of different heights. */
#pragma once
#include "server/builder/import/vector_tiles/fragment.h"

/* A run of fragments. */
typedef struct fragment_span {
    fragment *first;
    size_t count;
} fragment_span;

typedef struct matched_building {
    fragment_span fragments; /* those of all its parts */
    const fragment_span *parts;
    size_t part_count;
} matched_building;

/* It points into the array that was matched. */
typedef struct matching {
    ARRAY(matched_building) buildings;
    fragment_span *parts;
} matching;

/* Reorders the fragments so that those of each part, and of each building, follow each other. Their order
 * within a building depends only on their tiles and their places in those. */
matching fragments_match(fragment_array *fragments);
void matching_free(matching *m);
