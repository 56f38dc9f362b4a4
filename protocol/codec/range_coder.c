#include "protocol/codec/range_coder.h"

#include <assert.h>

enum { EVEN = 32768, CODE_BYTES = 4 };

#define RATE(seen) (((1u << 24) + (seen) + 1) / ((seen) + 2))
#define FIVE_RATES(seen) RATE(seen), RATE((seen) + 1), RATE((seen) + 2), RATE((seen) + 3), RATE((seen) + 4)

const uint32_t odds_learning_rates[ODDS_MAX_SEEN + 1] = {
    FIVE_RATES(0), FIVE_RATES(5), FIVE_RATES(10), FIVE_RATES(15), FIVE_RATES(20), FIVE_RATES(25), RATE(30)};

range_coder range_writer(byte_array *out) {
    return (range_coder){.interval.width = UINT32_MAX, .out = out};
}

range_coder range_reader(wire_reader in) {
    range_coder coder = {.interval.width = UINT32_MAX, .in = in};
    for (int i = 0; i < CODE_BYTES; i++) coder.offset = coder.offset << 8 | wire_u8(&coder.in);
    return coder;
}

void range_finish(range_coder *coder) {
    if (coder->out) {
        range_write_queue(coder);
        for (int shift = 24; shift >= 0; shift -= 8)
            wire_put_u8(coder->out, (uint8_t)(coder->interval.low >> shift));
    }
    array_free(&coder->echo.answers);
    hash_map_free(&coder->echo.sequels);
}

/* The codes up to this far from the lowest mean yes. */
static inline uint32_t split_point(range_interval v, int lean) {
    return (uint32_t)((uint64_t)v.width * (uint32_t)(EVEN + lean) >> 16);
}

/* Gives how far the lowest code has risen. Masks stand for branches here, since no processor can predict the
 * answers. After a no, the width is less by split + 1, which is to add ~split. */
static inline uint32_t narrow(range_interval *v, uint32_t split, bool yes) {
    uint32_t if_no = (uint32_t)yes - 1;
    uint32_t rise = (split + 1) & if_no;
    v->width = (v->width & if_no) + (split ^ if_no);
    v->low += rise;
    return rise;
}

static inline bool has_settled_byte(range_interval v) {
    return __builtin_expect((v.low ^ (v.low + v.width)) < 1u << 24, 0);
}

static inline uint8_t take_settled_byte(range_interval *v) {
    uint8_t byte = (uint8_t)(v->low >> 24);
    v->low <<= 8;
    v->width = v->width << 8 | 0xff;
    return byte;
}

/* The odds that the echo is right once more. They depend on how long it has been right, and on how strongly
 * the question's own odds speak against the answer that it expects. */
static inline bit_model *echo_odds(range_echo *e, size_t streak, range_answer expected) {
    static const uint8_t trust_of[] = {0, 1, 1, 1, 2, 2, 2, 2, 2,
                                       2, 2, 2, 2, 2, 2, 2, 3}; /* by streak / 32 */
    int against = expected.yes ? EVEN - expected.lean : EVEN + expected.lean;
    int doubt = bit_length((uint64_t)(against >> 9 | 1)) - 1 + (against > 3 * EVEN / 2);
    int trust = trust_of[MIN_OF(streak / 32, COUNT_OF(trust_of) - 1)];
    return &e->holds[trust][expected.is_plain ? ECHO_LEANS : doubt];
}

static inline uint64_t extend_phrase(uint64_t phrase, bool yes) {
    return (phrase + 1 + yes) * 0x9e3779b97f4a7c15u;
}

/* Gives the end of what it has written, which is at most CODE_BYTES. */
static inline uint8_t *write_split(range_interval *v, int lean, bool yes, uint8_t *to) {
    narrow(v, split_point(*v, lean), yes);
    while (has_settled_byte(*v)) *to++ = take_settled_byte(v);
    return to;
}

/* Works on local copies of the state, which the compiler can then keep in registers. */
void range_write_queue(range_coder *coder) {
    assert(coder->out && coder->queued <= RANGE_QUEUE);
    range_echo *e = &coder->echo;
    size_t count = coder->queued;
    size_t next = e->next;
    size_t streak = e->streak;
    size_t i = 0;
    range_interval interval = coder->interval;
    uint64_t phrase = e->phrase;
    uint8_t *logged = array_extend(&e->answers, count);
    uint8_t *to = array_extend(coder->out, CODE_BYTES * count);
    /* While there is an echo, what is coded is whether it holds. Its first miss ends it. */
    for (const uint8_t *history = e->answers.items; next && i < count; i++) {
        range_answer expected = coder->queue[i];
        bool yes = expected.yes;
        logged[i] = yes;
        expected.yes = history[next - 1];
        bool held = yes == expected.yes;
        bit_model *holds = echo_odds(e, streak, expected);
        to = write_split(&interval, holds->bias, held, to);
        odds_learn(holds, held);
        phrase = extend_phrase(phrase, yes);
        next = held ? next + 1 : 0;
        streak = held ? streak + 1 : 0;
    }
    for (; i < count; i++) {
        range_answer answer = coder->queue[i];
        to = write_split(&interval, answer.lean, answer.yes, to);
        logged[i] = answer.yes;
        phrase = extend_phrase(phrase, answer.yes);
    }
    coder->out->count = (size_t)(to - coder->out->items);
    coder->interval = interval;
    coder->queued = 0;
    e->next = next;
    e->streak = streak;
    e->phrase = phrase;
}

static inline bool read_split(range_coder *coder, int lean) {
    uint32_t split = split_point(coder->interval, lean);
    bool yes = coder->offset <= split;
    coder->offset -= narrow(&coder->interval, split, yes);
    while (has_settled_byte(coder->interval)) {
        take_settled_byte(&coder->interval);
        coder->offset = coder->offset << 8 | wire_u8(&coder->in);
    }
    return yes;
}

/* The mirror of range_write_queue(), for one answer. */
static inline bool read_answer(range_coder *coder, int16_t lean, bool is_plain) {
    range_echo *e = &coder->echo;
    bool yes;
    if (e->next) {
        bool expected = e->answers.items[e->next - 1];
        bit_model *holds = echo_odds(e, e->streak, (range_answer){lean, is_plain, expected});
        bool held = read_split(coder, holds->bias);
        odds_learn(holds, held);
        yes = held == expected;
        e->next = held ? e->next + 1 : 0;
        e->streak = held ? e->streak + 1 : 0;
    } else {
        yes = read_split(coder, lean);
    }
    e->phrase = extend_phrase(e->phrase, yes);
    array_push(&e->answers, yes);
    return yes;
}

bool range_read_bit(range_coder *coder, bit_model *odds) {
    bool yes = read_answer(coder, odds->bias, false);
    odds_learn(odds, yes);
    return yes;
}

void range_end_phrase(range_coder *coder) {
    if (coder->out) range_write_queue(coder);
    range_echo *e = &coder->echo;
    uint32_t *sequel = hash_map_get_or_add(&e->sequels, e->phrase, 0);
    e->phrase = 0;
    if (!e->next) e->next = *sequel;
    *sequel = (uint32_t)e->answers.count + 1;
}

unsigned range_symbol(range_coder *coder, bit_model *tree, int bits, unsigned value) {
    unsigned node = 1;
    for (int i = bits - 1; i >= 0; i--) node = 2 * node + range_bit(coder, &tree[node], value >> i & 1);
    return node - (1u << bits);
}

/* Appends the low bits of `value` to `head`, at even odds. */
static uint64_t code_plain(range_coder *coder, uint64_t head, int bits, uint64_t value) {
    if (!coder->out) {
        for (int i = 0; i < bits; i++) head = 2 * head + read_answer(coder, 0, true);
        return head;
    }
    if (coder->queued + (size_t)bits > RANGE_QUEUE) range_write_queue(coder);
    range_answer *queued = coder->queue + coder->queued;
    coder->queued += (size_t)bits;
    for (int i = bits - 1; i >= 0; i--) *queued++ = (range_answer){.is_plain = true, .yes = value >> i & 1};
    return head << bits | (value & ((UINT64_C(1) << bits) - 1));
}

int64_t range_number(range_coder *coder, number_model *odds, int64_t value) {
    enum { LONG = 15 };
    if (!range_bit(coder, &odds->any, value != 0)) return 0;
    uint64_t bits = (uint64_t)value;
    int wanted = bit_length(bits >> 1); /* the bits after the leading one */
    int group = (int)range_symbol(coder, odds->length, 4, (unsigned)MIN_OF(wanted, LONG));
    int length = group;
    if (group == LONG) length += (int)code_plain(coder, 0, 5, (uint64_t)(wanted - LONG));
    if (!length) return 1;
    uint64_t head = 2 + range_bit(coder, &odds->second[group], bits >> (length - 1) & 1);
    return (int64_t)code_plain(coder, head, length - 1, bits);
}

int64_t range_signed(range_coder *coder, number_model *odds, int64_t value) {
    int64_t size = range_number(coder, odds, llabs(value));
    return size && range_bit(coder, &odds->negative, value < 0) ? -size : size;
}
