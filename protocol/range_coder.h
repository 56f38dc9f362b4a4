/* range_coder.h: an adaptive binary range coder without carries, as in Mahoney's lpaq.
 * One call both writes and reads: a writer codes the value that it is given, a reader ignores that, and both
 * return the value. So a format is described once, and its two directions cannot drift apart. */
#pragma once
#include "common/table.h"
#include "protocol/wire.h"

/* What has been learnt of one question. Zeroed, it expects either answer. */
typedef struct bit_odds {
    int16_t lean; /* the chance of a yes in 65536ths, less a half */
    uint16_t seen;
} bit_odds;

typedef struct number_odds {
    bit_odds any, negative, length[16], second[16];
} number_odds;

enum { ECHO_STREAKS = 4, ECHO_LEANS = 8 };

/* Predicts that answers go on as they did the last time that the same phrase came. It serves what
 * repeats, such as windows. */
typedef struct range_echo {
    byte_array answers;
    size_t next; /* 1 + the index of the answer that is expected, or 0 */
    size_t streak;
    uint64_t phrase; /* a hash of its answers so far */
    table sequels;   /* by phrase: what `next` would be after it */
    bit_odds holds[ECHO_STREAKS][ECHO_LEANS + 1];
} range_echo;

typedef struct range_coder {
    uint32_t low, high, code;
    byte_array *out; /* of a writer */
    wire_reader in;  /* of a reader, which goes on with zeros once this has failed */
    range_echo echo;
} range_coder;

range_coder range_writer(byte_array *out);
range_coder range_reader(wire_reader in);
/* Ends a writer's bytes, and frees either. */
void range_finish(range_coder *c);
/* Ends a phrase: a run of answers that may come again. */
void range_end_phrase(range_coder *c);

bool range_bit(range_coder *c, bit_odds *odds, bool yes);
/* A value of `bits` bits, as a path through a tree of 2^bits odds. */
unsigned range_symbol(range_coder *c, bit_odds *tree, int bits, unsigned value);
/* Under 2^47 in size. */
int64_t range_number(range_coder *c, number_odds *odds, int64_t value);
int64_t range_signed(range_coder *c, number_odds *odds, int64_t value);

static inline int bit_length(uint64_t value) {
    return value ? 64 - __builtin_clzll(value) : 0;
}
