/* texture_codec.h: encodes an RGB image as the payload of a texture chunk, with loss, and decodes it. The
 * builder encodes a node's texture atlas, and the clients decode it. docs/chunks.md#texture specifies the
 * bytes. */
#pragma once
#include "protocol/codec/payload.h"

/* The largest width or height, in pixels. It is a limit of the format, and the texture size that every WebGL
 * 2 device must support. */
enum { TEXTURE_MAX_SIDE = 2048 };
/* The builder pads the charts (UV islands) of a texture, so that it can be halved this many times before they
 * bleed into each other. A viewer uses no coarser mip level. */
enum { TEXTURE_MAX_MIP_LEVEL = 2 };

/* Appends the payload to `out`. `rgb` has three bytes for each pixel, row by row from the top. `coarseness`,
 * from 1 to 25, multiplies the quantiser's step for luma, and its square root the steps for chroma. */
void texture_encode(const uint8_t *rgb, int width, int height, double coarseness, byte_array *out);
/* Fills a zeroed chunk, which the caller frees even on failure. Returns false if the payload is not valid. */
bool texture_decode(wire_reader *reader, decoded_chunk *out);
