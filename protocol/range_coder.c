#include "protocol/range_coder.h"

enum { EVEN = 32768, MOST_LEAN = 32704, MOST_SEEN = 30 };

range_coder range_writer(byte_array *out) {
    return (range_coder){.high = UINT32_MAX, .out = out};
}

range_coder range_reader(wire_reader in) {
    range_coder c = {.high = UINT32_MAX, .in = in};
    for (int i = 0; i < 4; i++) c.code = c.code << 8 | wire_u8(&c.in);
    return c;
}

void range_finish(range_coder *c) {
    for (int shift = 24; c->out && shift >= 0; shift -= 8) wire_put_u8(c->out, (uint8_t)(c->low >> shift));
    array_free(&c->echo.answers);
    table_free(&c->echo.sequels);
}

static void pass_settled_bytes(range_coder *c) {
    while ((c->low ^ c->high) >> 24 == 0) {
        if (c->out)
            wire_put_u8(c->out, (uint8_t)(c->low >> 24));
        else
            c->code = c->code << 8 | wire_u8(&c->in);
        c->low <<= 8;
        c->high = c->high << 8 | 0xff;
    }
}

/* Masks stand for branches here, since no processor can predict the answers. */
static inline bool split(range_coder *c, int lean, bool yes) {
    uint32_t middle = c->low + (uint32_t)((uint64_t)(c->high - c->low) * (uint32_t)(EVEN + lean) >> 16);
    if (!c->out) yes = c->code <= middle;
    uint32_t mask = -(uint32_t)yes;
    c->high ^= (c->high ^ middle) & mask;
    c->low ^= (c->low ^ (middle + 1)) & ~mask;
    if ((c->low ^ c->high) >> 24 == 0) pass_settled_bytes(c);
    return yes;
}

static inline void learn(bit_odds *odds, bool yes) {
    int gap = (2 * yes - 1) * MOST_LEAN - odds->lean;
    odds->lean =
        (int16_t)(odds->lean + (odds->seen == MOST_SEEN ? gap / (MOST_SEEN + 2) : gap / (odds->seen + 2)));
    odds->seen += odds->seen < MOST_SEEN;
}

/* `odds` is NULL for a plain bit. */
static bool split_by_echo(range_coder *c, const bit_odds *odds, bool yes) {
    range_echo *e = &c->echo;
    if (e->next) {
        bool expected = e->answers.items[e->next - 1];
        int against = !odds ? 0 : expected ? EVEN - odds->lean : EVEN + odds->lean;
        int lean = !odds ? ECHO_LEANS : bit_length((uint64_t)against >> 10) + (against > 3 * EVEN / 2);
        bit_odds *holds = &e->holds[MIN_OF(bit_length(e->streak / 16) / 2, ECHO_STREAKS - 1)][lean];
        bool held = split(c, holds->lean, yes == expected);
        learn(holds, held);
        yes = held == expected;
        e->next = held ? e->next + 1 : 0;
        e->streak = held ? e->streak + 1 : 0;
    } else {
        yes = split(c, odds ? odds->lean : 0, yes);
    }
    array_push(&e->answers, yes);
    e->phrase = (e->phrase + 1 + yes) * 0x9e3779b97f4a7c15u;
    return yes;
}

void range_end_phrase(range_coder *c) {
    range_echo *e = &c->echo;
    uint32_t *sequel = table_slot(&e->sequels, e->phrase, 0);
    e->phrase = 0;
    if (!e->next) e->next = *sequel;
    *sequel = (uint32_t)e->answers.count + 1;
}

bool range_bit(range_coder *c, bit_odds *odds, bool yes) {
    yes = split_by_echo(c, odds, yes);
    learn(odds, yes);
    return yes;
}

unsigned range_symbol(range_coder *c, bit_odds *tree, int bits, unsigned value) {
    unsigned node = 1;
    for (int i = bits - 1; i >= 0; i--) node = 2 * node + range_bit(c, &tree[node], value >> i & 1);
    return node - (1u << bits);
}

/* Appends the low bits of `value` to `head`, at even odds. */
static uint64_t code_plain(range_coder *c, uint64_t head, int bits, uint64_t value) {
    for (int i = bits - 1; i >= 0; i--) head = 2 * head + split_by_echo(c, NULL, value >> i & 1);
    return head;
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
