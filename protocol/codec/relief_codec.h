/* relief_codec.h: encodes a relief tile (the far-field height field of relief.h) as a chunk payload, with
 * loss, and decodes it. The builder encodes and the clients decode. docs/chunks.md#relief specifies the
 * bytes. */
#pragma once
#include "protocol/codec/relief.h"

/* Appends the payload to `out`. The channels form three groups: those of the canopy (all that stands on the
 * ground), those of the ground, and the types of object in each. The tile must have all or none of each
 * group. `steps` has the quantiser's step for each channel, where 1 is the finest. */
void relief_encode(const relief_tile *tile, const int steps[RELIEF_CHANNELS], byte_array *out);
/* Returns false if the payload is not valid. The caller frees the tile even on failure. */
bool relief_decode(wire_reader *reader, relief_tile *out);
