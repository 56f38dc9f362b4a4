#include "protocol/range_coder.h"

#include <assert.h>

enum { EVEN = 32768, CODE_BYTES = 4 };

#define RATE(seen) (((1u << 24) + (seen) + 1) / ((seen) + 2))
#define FIVE_RATES(seen) RATE(seen), RATE((seen) + 1), RATE((seen) + 2), RATE((seen) + 3), RATE((seen) + 4)

const uint32_t odds_learning_rates[ODDS_MOST_SEEN + 1] = {
    FIVE_RATES(0), FIVE_RATES(5), FIVE_RATES(10), FIVE_RATES(15), FIVE_RATES(20), FIVE_RATES(25), RATE(30)};

range_coder range_writer(byte_array *out) {
    return (range_coder){.interval.width = UINT32_MAX, .out = out};
}

range_coder range_reader(wire_reader in) {
    range_coder c = {.interval.width = UINT32_MAX, .in = in};
    for (int i = 0; i < CODE_BYTES; i++) c.offset = c.offset << 8 | wire_u8(&c.in);
    return c;
}

void range_finish(range_coder *c) {
    if (c->out) {
        range_write_queue(c);
        for (int shift = 24; shift >= 0; shift -= 8) wire_put_u8(c->out, (uint8_t)(c->interval.low >> shift));
    }
    array_free(&c->echo.answers);
    table_free(&c->echo.sequels);
}

/* The codes up to this far from the lowest mean yes. */
static inline uint32_t split_point(range_interval v, int lean) {
    return (uint32_t)((uint64_t)v.width * (uint32_t)(EVEN + lean) >> 16);
}

/* Gives how far the lowest code has risen. Masks stand for branches here, since no processor can predict the
 * answers. After a no, the width is less by split + 1, which is to add ~split. */
static inline uint32_t narrow(range_interval *v, uint32_t split, bool yes) {
    uint32_t if_no = (uint32_t)yes - 1, rise = (split + 1) & if_no;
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
static inline bit_odds *echo_odds(range_echo *e, size_t streak, range_answer expected) {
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
void range_write_queue(range_coder *c) {
    assert(c->out && c->queued <= RANGE_QUEUE);
    range_echo *e = &c->echo;
    size_t count = c->queued, next = e->next, streak = e->streak, i = 0;
    range_interval interval = c->interval;
    uint64_t phrase = e->phrase;
    uint8_t *logged = array_extend(&e->answers, count), *to = array_extend(c->out, CODE_BYTES * count);
    /* While there is an echo, what is coded is whether it holds. Its first miss ends it. */
    for (const uint8_t *history = e->answers.items; next && i < count; i++) {
        range_answer expected = c->queue[i];
        bool yes = expected.yes;
        logged[i] = yes;
        expected.yes = history[next - 1];
        bool held = yes == expected.yes;
        bit_odds *holds = echo_odds(e, streak, expected);
        to = write_split(&interval, holds->lean, held, to);
        odds_learn(holds, held);
        phrase = extend_phrase(phrase, yes);
        next = held ? next + 1 : 0;
        streak = held ? streak + 1 : 0;
    }
    for (; i < count; i++) {
        range_answer answer = c->queue[i];
        to = write_split(&interval, answer.lean, answer.yes, to);
        logged[i] = answer.yes;
        phrase = extend_phrase(phrase, answer.yes);
    }
    c->out->count = (size_t)(to - c->out->items);
    c->interval = interval;
    c->queued = 0;
    e->next = next;
    e->streak = streak;
    e->phrase = phrase;
}

static inline bool read_split(range_coder *c, int lean) {
    uint32_t split = split_point(c->interval, lean);
    bool yes = c->offset <= split;
    c->offset -= narrow(&c->interval, split, yes);
    while (has_settled_byte(c->interval)) {
        take_settled_byte(&c->interval);
        c->offset = c->offset << 8 | wire_u8(&c->in);
    }
    return yes;
}

/* The mirror of range_write_queue(), for one answer. */
static inline bool read_answer(range_coder *c, int16_t lean, bool is_plain) {
    range_echo *e = &c->echo;
    bool yes;
    if (e->next) {
        bool expected = e->answers.items[e->next - 1];
        bit_odds *holds = echo_odds(e, e->streak, (range_answer){lean, is_plain, expected});
        bool held = read_split(c, holds->lean);
        odds_learn(holds, held);
        yes = held == expected;
        e->next = held ? e->next + 1 : 0;
        e->streak = held ? e->streak + 1 : 0;
    } else {
        yes = read_split(c, lean);
    }
    e->phrase = extend_phrase(e->phrase, yes);
    array_push(&e->answers, yes);
    return yes;
}

bool range_read_bit(range_coder *c, bit_odds *odds) {
    bool yes = read_answer(c, odds->lean, false);
    odds_learn(odds, yes);
    return yes;
}

void range_end_phrase(range_coder *c) {
    if (c->out) range_write_queue(c);
    range_echo *e = &c->echo;
    uint32_t *sequel = table_slot(&e->sequels, e->phrase, 0);
    e->phrase = 0;
    if (!e->next) e->next = *sequel;
    *sequel = (uint32_t)e->answers.count + 1;
}

unsigned range_symbol(range_coder *c, bit_odds *tree, int bits, unsigned value) {
    unsigned node = 1;
    for (int i = bits - 1; i >= 0; i--) node = 2 * node + range_bit(c, &tree[node], value >> i & 1);
    return node - (1u << bits);
}

/* Appends the low bits of `value` to `head`, at even odds. */
static uint64_t code_plain(range_coder *c, uint64_t head, int bits, uint64_t value) {
    if (!c->out) {
        for (int i = 0; i < bits; i++) head = 2 * head + read_answer(c, 0, true);
        return head;
    }
    if (c->queued + (size_t)bits > RANGE_QUEUE) range_write_queue(c);
    range_answer *queued = c->queue + c->queued;
    c->queued += (size_t)bits;
    for (int i = bits - 1; i >= 0; i--) *queued++ = (range_answer){.is_plain = true, .yes = value >> i & 1};
    return head << bits | (value & ((UINT64_C(1) << bits) - 1));
}

int64_t range_number(range_coder *c, number_odds *odds, int64_t value) {
    enum { LONG = 15 };
    if (!range_bit(c, &odds->any, value != 0)) return 0;
    uint64_t bits = (uint64_t)value;
    int wanted = bit_length(bits >> 1); /* the bits after the leading one */
    int group = (int)range_symbol(c, odds->length, 4, (unsigned)MIN_OF(wanted, LONG)), length = group;
    if (group == LONG) length += (int)code_plain(c, 0, 5, (uint64_t)(wanted - LONG));
    if (!length) return 1;
    uint64_t head = 2 + range_bit(c, &odds->second[group], bits >> (length - 1) & 1);
    return (int64_t)code_plain(c, head, length - 1, bits);
}

int64_t range_signed(range_coder *c, number_odds *odds, int64_t value) {
    int64_t size = range_number(c, odds, llabs(value));
    return size && range_bit(c, &odds->negative, value < 0) ? -size : size;
}
