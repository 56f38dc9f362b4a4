/* overlap.h: a pass over the spool (the builder's temporary file of features) that finds the NUTs which
 * overlap no other. A NUT (non-uniform texture) is a building made of blocks, each a grid of solid cells with
 * a position in the city. Viewers can ray cast blocks faster if they know them to be disjoint, but an
 * importer sees one building at a time and cannot tell. */
#pragma once
#include "server/builder/spool/spool.h"

/* Tests the NUT entries that are not yet marked `is_disjoint` against each other, and marks each one whose
 * blocks overlap no other block, its own included. Returns false if the spool cannot be read. */
bool overlap_mark_disjoint(const spool *s, spool_entry *entries, size_t count, error_message *err);
