/* channel_codec.h: a lossy predictive codec for one channel of a small image, such as its heights or its
 * luma. relief_codec.c codes each channel of a far-field tile with it. docs/chunks.md#the-channel-codec
 * specifies it. */
#pragma once
#include "protocol/codec/range_coder.h"

/* How visible a value is. A fainter value is quantised more coarsely, and an unseen one is not coded.
 * relief_codec.c relies on these being 0 to 3 in this order. */
enum { WEIGHT_UNSEEN, WEIGHT_FAINT, WEIGHT_PARTIAL, WEIGHT_FULL };

/* The arrays belong to the caller, and have an item for each value, row by row. A residual is a decoded value
 * minus its prediction. */
typedef struct image_channel {
    int width;
    int height;
    int min_value;
    int max_value;
    const uint8_t *weights;           /* WEIGHT_UNSEEN to WEIGHT_FULL */
    const int16_t *related_residuals; /* of an earlier channel that helps to predict this one, or NULL */

    /* The encoder's input. A decoder leaves both zero. */
    const int16_t *source;
    int step; /* the quantiser's step; 1 is lossless */

    /* The output, which is the same in the encoder and the decoder. */
    int16_t *values;
    int16_t *residuals;
} image_channel;

/* Encodes or decodes the channel, according to the coder. The values are within range even if the bytes are
 * damaged. */
void channel_code(range_coder *coder, const image_channel *image);
