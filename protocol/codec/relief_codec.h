/* relief_codec.h: a relief tile as a chunk payload. */
#pragma once
#include "protocol/codec/relief.h"

/* The channels come in three groups, each whole or absent: the canopy's, the ground's and the types. `steps`
 * says how coarsely each is quantised. */
void relief_encode(const relief_tile *tile, const int steps[RELIEF_CHANNELS], byte_array *out);
/* Free the tile whether or not this succeeds. */
bool relief_decode(wire_reader *reader, relief_tile *out);
