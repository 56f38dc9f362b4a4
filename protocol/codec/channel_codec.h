/* channel_codec.h: one channel of a small image, coded with loss by predicting each value from its
 * neighbours. */
#pragma once
#include "protocol/codec/range_coder.h"

/* How much a value matters. The less it does, the coarser its steps; an unseen one is not coded at all. */
enum { WEIGHT_UNSEEN, WEIGHT_FAINT, WEIGHT_PARTIAL, WEIGHT_FULL };

typedef struct image_channel {
    int width, height;
    int min_value, max_value; /* of its values */
    const uint8_t *weights;   /* of each value */
    /* What the predictions of a related channel of the same size were off by, or NULL. */
    const int16_t *related_residuals;
    /* Only a writer sets these two. A step of 1 loses nothing. */
    const int16_t *source;
    int step;
    /* Both sides get these, and so agree: the values as they are read, and what their predictions were off
     * by. */
    int16_t *values, *residuals;
} image_channel;

/* Writes or reads it, as the coder does. Whatever the bytes, the values that are read stay within range. */
void channel_code(range_coder *coder, const image_channel *image);
