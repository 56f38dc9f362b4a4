/* texture_codec.h: an image as a chunk payload: a cosine transform of 8 by 8 blocks in YCoCg, which leaves
 * the entropy coding to zstd. */
#pragma once
#include "protocol/codec/payload.h"

enum { TEXTURE_MAX_SIDE = 2048 };

/* Rows of red, green and blue bytes. `coarseness`, from 1 to 25, multiplies the quantiser's steps for
 * brightness. */
void texture_encode(const uint8_t *rgb, int width, int height, double coarseness, byte_array *out);
bool texture_decode(wire_reader *reader, decoded_chunk *out);
