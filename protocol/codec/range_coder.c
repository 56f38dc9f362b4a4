/* A binary range coder. Each decision splits a 32-bit interval of codes in proportion to its probability, and
 * keeps the lower part for a 1 or the upper part for a 0. Once both ends of the interval have the same top
 * byte, that byte is final and is shifted out, so a carry never has to reach bytes that are already written.
 *
 * A match model predicts data that repeats. The caller cuts the bits into phrases, such as the faces of a
 * mesh. When a phrase has occurred before, a match starts: the bits that followed it then are expected again.
 * While there is a match, the decision that is coded is whether the expected bit is right. Otherwise it is
 * the bit itself. */
#include "protocol/codec/range_coder.h"

#include <assert.h>

enum {
    HALF = 32768,   /* a probability of one half, in 65536ths */
    CODE_BYTES = 4, /* the size of the ends of the interval */
};

/* 2^24 / (seen + 2), rounded up, for a model that has learnt from `seen` bits. */
#define RATE(seen) (((1u << 24) + (seen) + 1) / ((seen) + 2))
#define FIVE_RATES(seen) RATE(seen), RATE((seen) + 1), RATE((seen) + 2), RATE((seen) + 3), RATE((seen) + 4)

const uint32_t bit_model_rates[BIT_MODEL_MAX_SEEN + 1] = {
    FIVE_RATES(0), FIVE_RATES(5), FIVE_RATES(10), FIVE_RATES(15), FIVE_RATES(20), FIVE_RATES(25), RATE(30)};

range_coder range_encoder(byte_array *out) {
    return (range_coder){.interval.width = UINT32_MAX, .out = out};
}

range_coder range_decoder(wire_reader in) {
    range_coder coder = {.interval.width = UINT32_MAX, .in = in};
    for (int i = 0; i < CODE_BYTES; i++) coder.offset = coder.offset << 8 | wire_u8(&coder.in);
    return coder;
}

void range_finish(range_coder *coder) {
    if (coder->out) {
        range_flush_queue(coder);
        for (int shift = 24; shift >= 0; shift -= 8)
            wire_put_u8(coder->out, (uint8_t)(coder->interval.low >> shift));
    }
    array_free(&coder->match.history);
    hash_map_free(&coder->match.phrase_ends);
}

/* Returns the greatest offset from `low` that means a 1. */
static inline uint32_t split_point(range_interval interval, int bias) {
    return (uint32_t)((uint64_t)interval.width * (uint32_t)(HALF + bias) >> 16);
}

/* Keeps the part of the interval that means `bit`, and returns how far `low` has moved. It uses masks for
 * speed, since no processor can predict the bits. After a 0 the width falls by split + 1, which is to add
 * ~split. */
static inline uint32_t narrow_interval(range_interval *interval, uint32_t split, bool bit) {
    uint32_t if_zero = (uint32_t)bit - 1;
    uint32_t skipped = (split + 1) & if_zero;
    interval->width = (interval->width & if_zero) + (split ^ if_zero);
    interval->low += skipped;
    return skipped;
}

/* Returns whether both ends of the interval have the same top byte. */
static inline bool has_final_byte(range_interval interval) {
    return __builtin_expect((interval.low ^ (interval.low + interval.width)) < 1u << 24, 0);
}

static inline uint8_t shift_out_byte(range_interval *interval) {
    uint8_t byte = (uint8_t)(interval->low >> 24);
    interval->low <<= 8;
    interval->width = interval->width << 8 | 0xff;
    return byte;
}

/* Returns the model of whether the match is right once more. It has two contexts. The trust grows with the
 * streak, the number of bits that the match has predicted. The doubt is roughly the logarithm of the
 * probability that the expected bit is wrong, according to that bit's own model. */
static inline bit_model *match_holds_model(match_model *match, size_t streak, range_decision expected) {
    /* Indexed by streak / 32: the trust rises at streaks of 32, 128 and 512. */
    static const uint8_t trust_of[] = {0, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3};
    int against = expected.bit ? HALF - expected.bias : HALF + expected.bias;
    /* `against` is in 65536ths. The doubt is 0 below 1/64, and rises by one with each doubling from there,
     * and once more above 3/4. */
    int doubt = bit_length((uint64_t)(against >> 9 | 1)) - 1 + (against > 3 * HALF / 2);
    int trust = trust_of[MIN_OF(streak / 32, COUNT_OF(trust_of) - 1)];
    return &match->holds[trust][expected.is_raw ? MATCH_DOUBT_LEVELS : doubt];
}

/* Adds a bit to a multiplicative hash. The factor is 2^64 divided by the golden ratio. */
static inline uint64_t hash_bit(uint64_t hash, bool bit) {
    return (hash + 1 + bit) * 0x9e3779b97f4a7c15u;
}

/* Encodes one decision, writes at most CODE_BYTES bytes at `to`, and returns their end. */
static inline uint8_t *encode_decision(range_interval *interval, int bias, bool bit, uint8_t *to) {
    narrow_interval(interval, split_point(*interval, bias), bit);
    while (has_final_byte(*interval)) *to++ = shift_out_byte(interval);
    return to;
}

/* Encodes the queued bits. It works on local copies of the state, which the compiler can keep
 * in registers. */
void range_flush_queue(range_coder *coder) {
    assert(coder->out && coder->queued <= RANGE_QUEUE_SIZE);
    match_model *match = &coder->match;
    assert(match->next <= match->history.count);
    size_t count = coder->queued;
    size_t next = match->next;
    size_t streak = match->streak;
    size_t i = 0;
    range_interval interval = coder->interval;
    uint64_t phrase_hash = match->phrase_hash;
    uint8_t *new_history = array_extend(&match->history, count);
    uint8_t *to = array_extend(coder->out, CODE_BYTES * count);

    /* While there is a match, what is coded is whether it holds. Its first miss ends it. */
    const uint8_t *history = match->history.items;
    for (; next && i < count; i++) {
        range_decision expected = coder->queue[i];
        bool bit = expected.bit;
        new_history[i] = bit;
        expected.bit = history[next - 1];
        bool held = bit == expected.bit;
        bit_model *holds = match_holds_model(match, streak, expected);
        to = encode_decision(&interval, holds->bias, held, to);
        bit_model_update(holds, held);
        phrase_hash = hash_bit(phrase_hash, bit);
        next = held ? next + 1 : 0;
        streak = held ? streak + 1 : 0;
    }

    /* A match starts only at the end of a phrase, which flushes the queue, so the remaining bits have no
     * match. */
    for (; i < count; i++) {
        range_decision decision = coder->queue[i];
        to = encode_decision(&interval, decision.bias, decision.bit, to);
        new_history[i] = decision.bit;
        phrase_hash = hash_bit(phrase_hash, decision.bit);
    }

    coder->out->count = (size_t)(to - coder->out->items);
    coder->interval = interval;
    coder->queued = 0;
    match->next = next;
    match->streak = streak;
    match->phrase_hash = phrase_hash;
}

static inline bool decode_decision(range_coder *coder, int bias) {
    uint32_t split = split_point(coder->interval, bias);
    bool bit = coder->offset <= split;
    coder->offset -= narrow_interval(&coder->interval, split, bit);
    while (has_final_byte(coder->interval)) {
        shift_out_byte(&coder->interval);
        coder->offset = coder->offset << 8 | wire_u8(&coder->in);
    }
    return bit;
}

/* Decodes one bit, through the match model if that has a match. It mirrors range_flush_queue(). */
static inline bool decode_with_match(range_coder *coder, int16_t bias, bool is_raw) {
    match_model *match = &coder->match;
    bool bit;
    if (match->next) {
        assert(match->next <= match->history.count);
        range_decision expected = {
            .bias = bias, .is_raw = is_raw, .bit = match->history.items[match->next - 1]};
        bit_model *holds = match_holds_model(match, match->streak, expected);
        bool held = decode_decision(coder, holds->bias);
        bit_model_update(holds, held);
        bit = held == expected.bit;
        match->next = held ? match->next + 1 : 0;
        match->streak = held ? match->streak + 1 : 0;
    } else {
        bit = decode_decision(coder, bias);
    }
    match->phrase_hash = hash_bit(match->phrase_hash, bit);
    array_push(&match->history, bit);
    return bit;
}

bool range_decode_bit(range_coder *coder, bit_model *model) {
    bool bit = decode_with_match(coder, model->bias, /* is_raw */ false);
    bit_model_update(model, bit);
    return bit;
}

void range_end_phrase(range_coder *coder) {
    if (coder->out) range_flush_queue(coder);
    match_model *match = &coder->match;
    uint32_t *last_end = hash_map_get_or_add(&match->phrase_ends, match->phrase_hash, 0);
    match->phrase_hash = 0;
    if (!match->next) match->next = *last_end;
    *last_end = (uint32_t)match->history.count + 1;
}

unsigned range_symbol(range_coder *coder, bit_model *tree, int bits, unsigned value) {
    unsigned node = 1; /* the root; node n has the children 2n and 2n + 1 */
    for (int i = bits - 1; i >= 0; i--) node = 2 * node + range_bit(coder, &tree[node], value >> i & 1);
    return node - (1u << bits);
}

/* Codes the low `bits` bits of `value` with no model, and returns them appended to `leading`. */
static uint64_t code_raw_bits(range_coder *coder, uint64_t leading, int bits, uint64_t value) {
    if (!coder->out) {
        for (int i = 0; i < bits; i++)
            leading = 2 * leading + decode_with_match(coder, /* bias */ 0, /* is_raw */ true);
        return leading;
    }
    if (coder->queued + (size_t)bits > RANGE_QUEUE_SIZE) range_flush_queue(coder);
    range_decision *queued = coder->queue + coder->queued;
    coder->queued += (size_t)bits;
    for (int i = bits - 1; i >= 0; i--) *queued++ = (range_decision){.is_raw = true, .bit = value >> i & 1};
    return leading << bits | (value & ((UINT64_C(1) << bits) - 1));
}

int64_t range_number(range_coder *coder, number_model *model, int64_t value) {
    /* The last bucket stands for all greater lengths, and raw bits then say which. */
    enum { LAST_BUCKET = NUMBER_BUCKETS - 1, EXTRA_LENGTH_BITS = 5 };
    assert(!coder->out || (value >= 0 && value < INT64_C(1) << 47));
    if (!range_bit(coder, &model->nonzero, value != 0)) return 0;

    /* The length counts the digits after the leading 1. */
    uint64_t digits = (uint64_t)value;
    int actual_length = bit_length(digits >> 1);
    int bucket = (int)range_symbol(coder, model->length, NUMBER_BUCKET_BITS,
                                   (unsigned)MIN_OF(actual_length, LAST_BUCKET));
    int length = bucket;
    if (bucket == LAST_BUCKET)
        length += (int)code_raw_bits(coder, 0, EXTRA_LENGTH_BITS, (uint64_t)(actual_length - LAST_BUCKET));
    if (!length) return 1;

    /* The leading 1, which is implied, and the digit after it. */
    uint64_t leading = 2 + range_bit(coder, &model->second_bit[bucket], digits >> (length - 1) & 1);
    return (int64_t)code_raw_bits(coder, leading, length - 1, digits);
}

int64_t range_signed(range_coder *coder, number_model *model, int64_t value) {
    int64_t magnitude = range_number(coder, model, llabs(value));
    if (!magnitude) return 0;
    return range_bit(coder, &model->negative, value < 0) ? -magnitude : magnitude;
}
