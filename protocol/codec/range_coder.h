/* range_coder.h: an adaptive binary range coder without carries, as in Mahoney's lpaq.
 * One call both writes and reads: a writer codes the value that it is given, a reader ignores that, and both
 * return the value. So a format is described once, and its two directions cannot drift apart. */
#pragma once
#include "common/hash_map.h"
#include "common/wire.h"

/* What has been learnt of one question. Zeroed, it expects either answer. */
typedef struct bit_model {
    int16_t bias; /* the chance of a yes in 65536ths, less a half */
    uint16_t seen;
} bit_model;

typedef struct number_model {
    bit_model any, negative, length[16], second[16];
} number_model;

enum { ECHO_STREAKS = 4, ECHO_LEANS = 8 };

/* Predicts that answers go on as they did the last time that the same phrase came. It serves what
 * repeats, such as windows. */
typedef struct range_echo {
    byte_array answers;
    size_t next; /* 1 + the index of the answer that is expected, or 0 */
    size_t streak;
    uint64_t phrase;  /* a hash of its answers so far */
    hash_map sequels; /* by phrase: what `next` would be after it */
    bit_model holds[ECHO_STREAKS][ECHO_LEANS + 1];
} range_echo;

/* The codes that are still possible: from `low` to `low + width`, both included. */
typedef struct range_interval {
    uint32_t low, width;
} range_interval;

/* An answer that a writer has taken and not yet coded, with the odds that it had then. */
typedef struct range_answer {
    int16_t lean;
    bool is_plain; /* it has even odds that are never learnt */
    bool yes;
} range_answer;

enum { RANGE_QUEUE = 256 };

typedef struct range_coder {
    range_interval interval;
    uint32_t offset; /* of a reader: the next four bytes, less `interval.low` */
    byte_array *out; /* of a writer; complete only after range_finish() */
    wire_reader in;  /* of a reader, which goes on with zeros once this has failed */
    range_echo echo;
    /* A writer knows its answers beforehand, so it queues them and codes many in one tight loop. */
    size_t queued;
    range_answer queue[RANGE_QUEUE];
} range_coder;

range_coder range_writer(byte_array *out);
range_coder range_reader(wire_reader in);
/* Ends a writer's bytes, and frees either. */
void range_finish(range_coder *coder);
/* Ends a phrase: a run of answers that may come again. */
void range_end_phrase(range_coder *coder);

/* A value of `bits` bits, as a path through a tree of 2^bits odds. */
unsigned range_symbol(range_coder *coder, bit_model *tree, int bits, unsigned value);
/* Under 2^47 in size. */
int64_t range_number(range_coder *coder, number_model *odds, int64_t value);
int64_t range_signed(range_coder *coder, number_model *odds, int64_t value);

static inline int bit_length(uint64_t value) {
    return value ? 64 - __builtin_clzll(value) : 0;
}

/* The halves of range_bit() that are not inline. */
void range_write_queue(range_coder *coder);
bool range_read_bit(range_coder *coder, bit_model *odds);

enum { ODDS_MAX_LEAN = 32704, ODDS_MAX_SEEN = 30 };

/* 2^24 / (seen + 2), rounded up. Multiplying by it divides any 16-bit number exactly. */
extern const uint32_t odds_learning_rates[ODDS_MAX_SEEN + 1];

/* Moves the odds 1 / (seen + 2) of the way toward the answer, rounding the step toward zero. */
static inline void odds_learn(bit_model *odds, bool yes) {
    int sign = 2 * yes - 1;
    uint32_t gap = (uint32_t)(ODDS_MAX_LEAN - sign * odds->bias);
    int step = (int)((uint64_t)gap * odds_learning_rates[odds->seen] >> 24);
    odds->bias = (int16_t)(odds->bias + sign * step);
    odds->seen += odds->seen < ODDS_MAX_SEEN;
}

/* A yes or a no, whose odds then learn from it. */
static inline bool range_bit(range_coder *coder, bit_model *odds, bool yes) {
    if (!coder->out) return range_read_bit(coder, odds);
    if (coder->queued == RANGE_QUEUE) range_write_queue(coder);
    coder->queue[coder->queued++] = (range_answer){.lean = odds->bias, .yes = yes};
    odds_learn(odds, yes);
    return yes;
}
