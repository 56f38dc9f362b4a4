/* A streaming JSON tokeniser, tuned for city models, which are mostly nested arrays of short numbers.
 *
 * The input is read through a sliding window. A sentinel zero after the window ends every token, so no
 * inner loop tests for the end. A token that reaches the end of the window is read again once the window
 * has moved. */
#include "common/json_reader.h"

#include "common/temp_file.h"
#include "common/text.h"

#include <assert.h>
#include <ctype.h>
#include <math.h>

enum {
    WINDOW_BYTES = 64 << 10, /* loaded at a time */
    MAX_SHORT_INTEGER = 15,  /* characters; a double holds every integer of 15 digits */
    RECORD_SEPARATOR = 0x1e, /* RFC 7464 */
};

/* What the grammar allows next. A closing bracket may come instead of a first value, a first key or a comma.
 * EXPECT_COMMA is also the state after a top-level value. The two states that expect a value must come first,
 * since may_be_value() tests for both with one comparison. */
enum { EXPECT_VALUE, EXPECT_FIRST_VALUE, EXPECT_KEY, EXPECT_FIRST_KEY, EXPECT_COLON, EXPECT_COMMA };

static bool load_from_file(json_reader *reader, uint8_t *to, size_t size) {
    return file_read_at(reader->file, to, size, reader->loaded, &reader->err);
}

static bool load_from_memory(json_reader *reader, uint8_t *to, size_t size) {
    memcpy(to, reader->memory + reader->loaded, size);
    return true;
}

static void create_window(json_reader *reader) {
    array_reserve(&reader->window, (size_t)MIN_OF(reader->end - reader->loaded, (uint64_t)WINDOW_BYTES) + 1);
    reader->window.items[0] = 0;
    reader->at = reader->window.items;
}

/* Only this function refers to load_from_file(), so the linker leaves file input out of the browser viewer.
 */
void json_reader_open(json_reader *reader, int file, uint64_t start, uint64_t end) {
    *reader = (json_reader){.load = load_from_file, .file = file, .loaded = start, .end = end};
    create_window(reader);
}

void json_reader_open_memory(json_reader *reader, const void *text, size_t size) {
    *reader = (json_reader){.load = load_from_memory, .memory = text, .end = size};
    create_window(reader);
}

void json_reader_free(json_reader *reader) {
    array_free(&reader->window);
    array_free(&reader->unescaped);
}

uint64_t json_position(const json_reader *reader) {
    uint64_t window_start = reader->loaded - reader->window.count;
    uint64_t position = window_start + (uint64_t)(reader->at - reader->window.items);
    return reader->skipped_comma ? position - 1 : position;
}

static inline bool is_at_end(const json_reader *reader, const uint8_t *at) {
    return at == reader->window.items + reader->window.count;
}

/* Whether a token that was read up to `at` may continue beyond the window. */
static inline bool is_cut_off(const json_reader *reader, const uint8_t *at) {
    return is_at_end(reader, at) && reader->loaded < reader->end;
}

/* Drops the bytes before reader->at, and loads more. The window doubles for a long token, so that the
 * token is rescanned only a few times. */
static bool move_window(json_reader *reader) {
    size_t kept = reader->window.count - (size_t)(reader->at - reader->window.items);
    size_t more = (size_t)MIN_OF(reader->end - reader->loaded, (uint64_t)MAX_OF(kept, (size_t)WINDOW_BYTES));
    memmove(reader->window.items, reader->at, kept);
    array_reserve(&reader->window, kept + more + 1);
    reader->at = reader->window.items;
    reader->window.count = kept;

    if (!reader->load(reader, reader->window.items + kept, more)) return false;
    reader->loaded += more;
    reader->window.count += more;
    reader->window.items[reader->window.count] = 0;
    return true;
}

static json_token syntax_error(json_reader *reader, const uint8_t *at, const char *cause) {
    reader->at = at;
    if (is_at_end(reader, at))
        fail(&reader->err, "the JSON ends too soon; the file may be cut short");
    else
        fail(&reader->err, "the JSON is not valid: %s", cause);
    return JSON_TOKEN_ERROR;
}

/* The result of scanning one token: where it ends, or where it goes wrong and why. */
typedef struct lexeme {
    const uint8_t *end;
    const char *problem; /* NULL for a valid token */
} lexeme;

static inline bool is_digit(uint8_t c) {
    return (uint8_t)(c - '0') < 10;
}

static lexeme read_digits(const uint8_t *at) {
    if (!is_digit(*at)) return (lexeme){at, "a number lacks a digit"};
    while (is_digit(*at)) at++;
    return (lexeme){at, NULL};
}

static inline lexeme read_number(json_reader *reader, const uint8_t *start) {
    /* The integer part. Signs and zeros are hard to predict, so the tests for them have few branches. */
    const uint8_t *first = start + (*start == '-');
    const uint8_t *at = first;
    uint64_t integer = 0;
    while (is_digit(*at)) integer = 10 * integer + (uint64_t)(*at++ - '0');
    if (at == first) return read_digits(at); /* which reports the missing digit */
    if ((*first == '0') & (at > first + 1)) return (lexeme){first + 1, "a number has a leading zero"};

    /* The fraction and the exponent are only checked. */
    lexeme scanned = {at, NULL};
    if (*scanned.end == '.') scanned = read_digits(scanned.end + 1);
    if (!scanned.problem && (*scanned.end == 'e' || *scanned.end == 'E')) {
        bool has_sign = scanned.end[1] == '+' || scanned.end[1] == '-';
        scanned = read_digits(scanned.end + (has_sign ? 2 : 1));
    }

    reader->text = start;
    reader->size = (size_t)(scanned.end - start);
    reader->is_short_integer = scanned.end == at && reader->size <= MAX_SHORT_INTEGER;
    reader->integer = (int64_t)(first > start ? -integer : integer);
    return scanned;
}

/* Reads any finite number that strtod() does. */
static lexeme read_lenient_number(json_reader *reader, const uint8_t *start) {
    /* strtod() would stop early in a number that the window cuts short, such as "1e". */
    const uint8_t *possible_end = start + strspn((const char *)start, "0123456789abcdefABCDEFxXpP.+-");
    if (is_cut_off(reader, possible_end)) return (lexeme){possible_end, NULL};

    char *end;
    double number = strtod((const char *)start, &end);
    reader->text = start;
    reader->size = (size_t)(end - (const char *)start);
    reader->is_short_integer = false;
    if (!reader->size || !isfinite(number)) return (lexeme){start, "expected a value"};
    return (lexeme){start + reader->size, NULL};
}

/* Returns the value of four hexadecimal digits. */
static uint32_t parse_hex4(const uint8_t *at) {
    return (uint32_t)strtoul((char[]){(char)at[0], (char)at[1], (char)at[2], (char)at[3], 0}, NULL, 16);
}

/* The letters that may follow a backslash, and the characters that they stand for. */
static const char escapes[] = "\"\\/bfnrt";
static const char escaped[] = "\"\\/\b\f\n\r\t";

/* Appends the character of the \uXXXX at `at`, or of a surrogate pair of them. Returns what follows. Half a
 * pair becomes U+FFFD, except in a lenient reader, which encodes it as if it were a character. */
static const uint8_t *unescape_unicode(json_reader *reader, const uint8_t *at) {
    enum { ESCAPE_LENGTH = 6 };
    uint32_t code = parse_hex4(at + 2);
    at += ESCAPE_LENGTH;
    if (utf16_is_high_surrogate(code) && at[0] == '\\' && at[1] == 'u' &&
        utf16_is_low_surrogate(parse_hex4(at + 2))) {
        code = utf16_join_surrogates(code, parse_hex4(at + 2));
        at += ESCAPE_LENGTH;
    }
    if (reader->is_lenient)
        text_put_code_point(&reader->unescaped, code);
    else
        text_put_character(&reader->unescaped, code);
    return at;
}

/* Replaces the reader's text, whose escapes have been checked, with an unescaped copy. */
static void unescape(json_reader *reader) {
    byte_array *out = &reader->unescaped;
    out->count = 0;
    for (const uint8_t *at = reader->text; at < reader->text + reader->size;) {
        if (*at != '\\') {
            array_push(out, *at++);
        } else if (at[1] != 'u') {
            array_push(out, (uint8_t)escaped[strchr(escapes, at[1]) - escapes]);
            at += 2;
        } else {
            at = unescape_unicode(reader, at);
        }
    }
    reader->text = out->items;
    reader->size = out->count;
}

static lexeme read_string(json_reader *reader, const uint8_t *start) {
    const uint8_t *at = start + 1;
    bool has_escapes = false;
    for (; *at != '"'; at++) {
        if (*at < ' ') return (lexeme){at, "a string holds a control character"};
        if (*at != '\\') continue;
        has_escapes = true;
        if (*++at == 'u') {
            for (int i = 0; i < 4; i++)
                if (!isxdigit(*++at)) return (lexeme){at, "\\u needs four hexadecimal digits"};
        } else if (!*at || !strchr(escapes, *at)) {
            return (lexeme){at, "a string holds an unknown escape"};
        }
    }
    reader->text = start + 1;
    reader->size = (size_t)(at - reader->text);
    if (has_escapes) unescape(reader);
    return (lexeme){at + 1, NULL};
}

static lexeme read_word(const uint8_t *at, const char *word) {
    for (; *word; at++, word++)
        if (*at != (uint8_t)*word) return (lexeme){at, "expected a value"};
    return (lexeme){at, NULL};
}

/* Reads true, false or null. Anything else fails as a misspelt null. */
static lexeme read_literal(const uint8_t *at, json_token *token) {
    switch (*at) {
    case 't': *token = JSON_TOKEN_TRUE; return read_word(at, "true");
    case 'f': *token = JSON_TOKEN_FALSE; return read_word(at, "false");
    default: *token = JSON_TOKEN_NULL; return read_word(at, "null");
    }
}

static inline bool expects_key(const json_reader *reader) {
    return reader->expected == EXPECT_KEY || reader->expected == EXPECT_FIRST_KEY;
}

static const char *describe_expected(const json_reader *reader) {
    if (reader->expected == EXPECT_COLON) return "expected a colon after the key";
    if (expects_key(reader)) return "expected a key in quotes";
    if (reader->expected != EXPECT_COMMA) return "expected a value";
    if (!reader->depth) return "more follows its end";
    return reader->is_object[reader->depth] ? "expected a comma or '}'" : "expected a comma or ']'";
}

static inline bool may_be_value(const json_reader *reader) {
    return reader->expected <= EXPECT_FIRST_VALUE ||
           (reader->expected == EXPECT_COMMA && !reader->depth && reader->is_sequence);
}

static inline json_token open_container(json_reader *reader, const uint8_t *at) {
    bool is_object = *at == '{';
    if (!may_be_value(reader)) return syntax_error(reader, at, describe_expected(reader));
    reader->at = at + 1;
    if (reader->depth == JSON_MAX_DEPTH) {
        fail(&reader->err, "the JSON is nested more than %d deep", JSON_MAX_DEPTH);
        return JSON_TOKEN_ERROR;
    }
    reader->is_object[++reader->depth] = is_object;
    reader->expected = is_object ? EXPECT_FIRST_KEY : EXPECT_FIRST_VALUE;
    return is_object ? JSON_TOKEN_OBJECT : JSON_TOKEN_ARRAY;
}

/* Moves past a value that ends at `at`. A comma that follows directly is consumed too, which saves a pass
 * through the loop of next_token(). For speed it has no branch: the last line selects `after_comma` or
 * EXPECT_COMMA by arithmetic. */
static inline void end_value(json_reader *reader, const uint8_t *at) {
    int has_comma = (*at == ',') & (reader->depth > 0);
    int after_comma = reader->is_object[reader->depth] ? EXPECT_KEY : EXPECT_VALUE;
    reader->at = at + has_comma;
    reader->skipped_comma = has_comma;
    reader->expected = EXPECT_COMMA + has_comma * (after_comma - EXPECT_COMMA);
}

static inline json_token close_container(json_reader *reader, const uint8_t *at) {
    bool is_object = *at == '}';
    bool is_empty = reader->expected == (is_object ? EXPECT_FIRST_KEY : EXPECT_FIRST_VALUE);
    bool may_close = reader->expected == EXPECT_COMMA || is_empty;
    if (!may_close || !reader->depth || reader->is_object[reader->depth] != is_object)
        return syntax_error(reader, at, describe_expected(reader));
    reader->depth--;
    end_value(reader, at + 1);
    return JSON_TOKEN_CLOSE;
}

static bool is_white_space(const json_reader *reader, uint8_t c) {
    return c == ' ' || (c >= '\t' && c <= '\r') || (c == RECORD_SEPARATOR && reader->has_separators);
}

/* The body of json_next(), inlined into json_skip() too. The commonest tokens are tested first. */
__attribute__((always_inline)) static inline json_token next_token(json_reader *reader) {
    reader->skipped_comma = false;
    const uint8_t *at = reader->at;
    for (;;) {
        uint8_t c = *at;
        json_token token = JSON_TOKEN_NUMBER;
        lexeme scanned;
        if (is_digit(c) || c == '-') {
            scanned = reader->is_lenient ? read_lenient_number(reader, at) : read_number(reader, at);
        } else if (c == '[' || c == '{') {
            return open_container(reader, at);
        } else if (c == ']' || c == '}') {
            return close_container(reader, at);
        } else if (c == '"') {
            token = expects_key(reader) ? JSON_TOKEN_KEY : JSON_TOKEN_STRING;
            scanned = read_string(reader, at);
        } else if (is_white_space(reader, c)) {
            at++;
            continue;
        } else if ((c == ':' && reader->expected == EXPECT_COLON) ||
                   (c == ',' && reader->expected == EXPECT_COMMA && reader->depth)) {
            reader->expected = c == ',' && reader->is_object[reader->depth] ? EXPECT_KEY : EXPECT_VALUE;
            at++;
            continue;
        } else if (is_at_end(reader, at) && reader->loaded == reader->end && !reader->depth &&
                   reader->expected == EXPECT_COMMA) {
            reader->at = at;
            return JSON_TOKEN_END;
        } else if (reader->is_lenient && (c == '+' || c == '.')) {
            scanned = read_lenient_number(reader, at);
        } else {
            /* The sentinel comes here too, as a literal that is cut off. */
            scanned = read_literal(at, &token);
        }

        if (is_cut_off(reader, scanned.end)) {
            reader->at = at;
            if (!move_window(reader)) return JSON_TOKEN_ERROR;
            at = reader->at;
            continue;
        }

        if (token != JSON_TOKEN_KEY && !may_be_value(reader))
            return syntax_error(reader, at, describe_expected(reader));
        if (scanned.problem) return syntax_error(reader, scanned.end, scanned.problem);
        if (token == JSON_TOKEN_KEY) {
            reader->at = scanned.end;
            reader->expected = EXPECT_COLON;
        } else {
            end_value(reader, scanned.end);
        }
        return token;
    }
}

json_token json_next(json_reader *reader) {
    return next_token(reader);
}

size_t json_next_indices(json_reader *reader, uint32_t indices[JSON_MAX_INDICES]) {
    enum { MAX_DIGITS = 9 }; /* so that an index fits in 32 bits */
    assert(reader->expected == EXPECT_FIRST_VALUE);
    const uint8_t *at = reader->at;
    for (size_t count = 0; count < JSON_MAX_INDICES; at++) {
        const uint8_t *first = at;
        uint32_t index = 0;
        while (is_digit(*at)) index = 10 * index + (uint32_t)(*at++ - '0');
        /* One comparison rejects no digits (the subtraction wraps), too many, and a leading zero. */
        size_t max_digits = *first == '0' ? 1 : MAX_DIGITS;
        if ((size_t)(at - first) - 1 >= max_digits) break;
        indices[count++] = index;
        if (*at == ',') continue;
        if (*at != ']') break;
        reader->depth--;
        end_value(reader, at + 1);
        return count;
    }
    return 0;
}

json_token json_skip(json_reader *reader) {
    assert(reader->depth > 0);
    uint32_t unused[JSON_MAX_INDICES];
    int start_depth = reader->depth;
    while (reader->depth >= start_depth) {
        json_token token = next_token(reader);
        if (token == JSON_TOKEN_ERROR) return token;
        /* This is only a faster way past an array of indices. */
        if (token == JSON_TOKEN_ARRAY) json_next_indices(reader, unused);
    }
    return JSON_TOKEN_CLOSE;
}

double json_token_number(const json_reader *reader) {
    if (reader->is_short_integer) return (double)reader->integer;
    char copy[400]; /* the largest double has 309 digits */
    size_t size = MIN_OF(reader->size, sizeof copy - 1);
    memcpy(copy, reader->text, size);
    copy[size] = 0;
    return strtod(copy, NULL);
}
