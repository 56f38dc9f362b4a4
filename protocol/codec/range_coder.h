/* range_coder.h: an adaptive binary range coder without carries, as in Mahoney's lpaq, with a match model for
 * data that repeats. It is the entropy coder under the codecs of meshes and of far-field tiles (relief).
 * docs/mesh-bitstream.md specifies its bits.
 *
 * The same calls encode and decode. An encoder codes the value that it is given, a decoder ignores that
 * value, and both return what was coded. A format is therefore written once, and its two directions cannot
 * drift apart. It also means that the order of the calls is the format. */
#pragma once
#include "common/bits.h"
#include "common/hash_map.h"
#include "common/wire.h"

/* The adaptive probability of one binary decision. A zeroed model finds both bits equally likely. */
typedef struct bit_model {
    int16_t bias;  /* the probability of a 1 minus one half, in 65536ths */
    uint16_t seen; /* the bits that it has learnt from, up to BIT_MODEL_MAX_SEEN */
} bit_model;

enum { NUMBER_BUCKET_BITS = 4, NUMBER_BUCKETS = 1 << NUMBER_BUCKET_BITS };

/* The probabilities of an adaptive Elias gamma code: a number's length in bits, and then its digits. */
typedef struct number_model {
    bit_model nonzero;
    bit_model negative;
    bit_model length[NUMBER_BUCKETS];     /* a tree for range_symbol() */
    bit_model second_bit[NUMBER_BUCKETS]; /* the digit after the leading 1, by length */
} number_model;

/* The sizes of the two contexts of match_model.holds. Trust grows with the length of the match so far. Doubt
 * says how unlikely the expected bit is by its own model. */
enum { MATCH_TRUST_LEVELS = 4, MATCH_DOUBT_LEVELS = 8 };

/* Predicts that the bits will go on as they did the last time that the same phrase was coded. A phrase is the
 * bits between two calls of range_end_phrase(). This makes repeated geometry, such as windows,
 * nearly free. */
typedef struct match_model {
    byte_array history;   /* every bit coded so far, one to a byte */
    size_t next;          /* 1 + the index in `history` of the expected bit, or 0 when there is no match */
    size_t streak;        /* the bits that the current match has predicted */
    uint64_t phrase_hash; /* covers the bits of the current phrase so far */
    hash_map phrase_ends; /* maps a phrase's hash to the value of `next` just after its last occurrence */
    /* The probability that the expected bit is right. The extra level of doubt is for raw bits. */
    bit_model holds[MATCH_TRUST_LEVELS][MATCH_DOUBT_LEVELS + 1];
} match_model;

/* The codes that are still possible: from `low` to `low + width`, both included. */
typedef struct range_interval {
    uint32_t low;
    uint32_t width;
} range_interval;

/* A bit, with the bias that its model had before it learnt from that bit. */
typedef struct range_decision {
    int16_t bias;
    bool is_raw; /* the bit has no model, and a fixed probability of one half */
    bool bit;
} range_decision;

/* The length of the encoder's queue, in decisions. A longer queue is flushed less often, and takes more
 * cache. It does not affect the bytes. */
enum { RANGE_QUEUE_SIZE = 256 };

typedef struct range_coder {
    range_interval interval;
    uint32_t offset; /* decoder: the four bytes of input under the interval, minus `interval.low` */
    byte_array *out; /* the encoder's output, complete only after range_finish(); NULL in a decoder */
    /* The decoder's input. Codecs also set `in.failed` when they decode an invalid value. Decoding then goes
     * on safely, as if every further byte were 0, so it is enough to test the flag now and then. */
    wire_reader in;
    match_model match;
    /* An encoder knows its bits beforehand, so it queues them and codes many in one tight loop. */
    size_t queued;
    range_decision queue[RANGE_QUEUE_SIZE];
} range_coder;

/* Starts an encoder that appends to `out`. */
range_coder range_encoder(byte_array *out);
/* Starts a decoder that borrows the bytes of `in`. */
range_coder range_decoder(wire_reader in);
/* Writes an encoder's last bytes, and frees what an encoder or a decoder has allocated. */
void range_finish(range_coder *coder);
/* Ends a phrase of the match model. If no match is running and the phrase has occurred before, one starts. */
void range_end_phrase(range_coder *coder);

/* Codes a value of `bits` bits as a path through a binary tree of 2^bits models. */
unsigned range_symbol(range_coder *coder, bit_model *tree, int bits, unsigned value);
/* Codes a number from 0 to 2^47 - 1. */
int64_t range_number(range_coder *coder, number_model *model, int64_t value);
/* Codes a number whose magnitude is under 2^47. */
int64_t range_signed(range_coder *coder, number_model *model, int64_t value);

/* These two are the parts of range_bit() that are not inline. */
void range_flush_queue(range_coder *coder);
bool range_decode_bit(range_coder *coder, bit_model *model);

/* Both are part of the format. */
enum {
    BIT_MODEL_MAX_BIAS = 32704, /* leaves the unlikely bit a probability of 1/1024 */
    BIT_MODEL_MAX_SEEN = 30,    /* makes the slowest rate of learning 1/32 */
};

/* 2^24 / (seen + 2), rounded up. Multiplying by it and shifting divides any 16-bit number exactly. */
extern const uint32_t bit_model_rates[BIT_MODEL_MAX_SEEN + 1];

/* Moves the bias 1 / (seen + 2) of the distance to its limit for this bit, rounding the change toward zero.
 * It has no branches, for speed. */
static inline void bit_model_update(bit_model *model, bool bit) {
    int sign = 2 * bit - 1;
    uint32_t gap = (uint32_t)(BIT_MODEL_MAX_BIAS - sign * model->bias);
    int change = (int)((uint64_t)gap * bit_model_rates[model->seen] >> 24);
    model->bias = (int16_t)(model->bias + sign * change);
    model->seen += model->seen < BIT_MODEL_MAX_SEEN;
}

/* Codes one bit, and updates its model. */
static inline bool range_bit(range_coder *coder, bit_model *model, bool bit) {
    if (!coder->out) return range_decode_bit(coder, model);
    if (coder->queued == RANGE_QUEUE_SIZE) range_flush_queue(coder);
    coder->queue[coder->queued++] = (range_decision){.bias = model->bias, .bit = bit};
    bit_model_update(model, bit);
    return bit;
}
