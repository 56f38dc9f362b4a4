/* City models are mostly nests of short numbers, on which a general library takes several times as long.
 * The source is read through a window. The zero after that ends every token, so no loop tests for the end. A
 * token that reaches the end is read again once the window has moved. */
#include "common/json_reader.h"

#include "common/temp_file.h"
#include "common/text.h"

#include <assert.h>
#include <ctype.h>

enum { BLOCK = 64 << 10, SHORT_NUMBER = 15 };
/* What may come next. A close may stand for the first value or key. */
enum { VALUE, FIRST_VALUE, KEY, FIRST_KEY, COLON, COMMA };

void json_reader_open(json_reader *r, int file, uint64_t start, uint64_t end) {
    *r = (json_reader){.file = file, .loaded = start, .end = end};
    array_reserve(&r->window, (size_t)MIN_OF(end - start, (uint64_t)BLOCK) + 1);
    r->window.items[0] = 0;
    r->at = r->window.items;
}

void json_reader_over(json_reader *r, const void *text, size_t size) {
    json_reader_open(r, -1, 0, size);
    r->memory = text;
}

void json_reader_free(json_reader *r) {
    array_free(&r->window);
    array_free(&r->unescaped);
}

uint64_t json_position(const json_reader *r) {
    return r->loaded - r->window.count + (uint64_t)(r->at - r->window.items) - r->took_comma;
}

static inline bool is_at_end(const json_reader *r, const uint8_t *at) {
    return at == r->window.items + r->window.count;
}

/* Whether what was read up to here may go on beyond the window. */
static inline bool is_cut_off(const json_reader *r, const uint8_t *at) {
    return is_at_end(r, at) && r->loaded < r->end;
}

/* Keeps what lies from r->at on. The window doubles for a long token, so that it is read few times. */
static bool move_window(json_reader *r) {
    size_t kept = r->window.count - (size_t)(r->at - r->window.items);
    size_t more = (size_t)MIN_OF(r->end - r->loaded, (uint64_t)MAX_OF(kept, (size_t)BLOCK));
    memmove(r->window.items, r->at, kept);
    array_reserve(&r->window, kept + more + 1);
    r->at = r->window.items;
    r->window.count = kept;
    if (r->memory)
        memcpy(r->window.items + kept, r->memory + r->loaded, more);
    else if (!file_read_at(r->file, r->window.items + kept, more, r->loaded, &r->err))
        return false;
    r->loaded += more;
    r->window.count += more;
    r->window.items[r->window.count] = 0;
    return true;
}

static json_token refuse(json_reader *r, const uint8_t *at, const char *cause) {
    r->at = at;
    if (is_at_end(r, at))
        fail(&r->err, "the JSON ends too soon; the file may be cut short");
    else
        fail(&r->err, "the JSON is not valid: %s", cause);
    return JSON_TOKEN_ERROR;
}

/* How far a token goes, and what is wrong there, if anything. */
typedef struct lexeme {
    const uint8_t *end;
    const char *fault;
} lexeme;

static inline bool is_digit(uint8_t c) {
    return (uint8_t)(c - '0') < 10;
}

static lexeme read_digits(const uint8_t *at) {
    if (!is_digit(*at)) return (lexeme){at, "a number lacks a digit"};
    while (is_digit(*at)) at++;
    return (lexeme){at, NULL};
}

static inline lexeme read_number(json_reader *r, const uint8_t *start) {
    const uint8_t *first = start + (*start == '-');
    const uint8_t *at = first;
    uint64_t whole = 0;
    while (is_digit(*at)) whole = 10 * whole + (uint64_t)(*at++ - '0');
    if (at == first) return read_digits(at);
    if ((*first == '0') & (at > first + 1)) return (lexeme){first + 1, "a number has a leading zero"};
    lexeme l = {at, NULL};
    if (*l.end == '.') l = read_digits(l.end + 1);
    if (!l.fault && (*l.end | 0x20) == 'e') l = read_digits(l.end + 1 + (l.end[1] == '+' || l.end[1] == '-'));
    r->text = start;
    r->size = (size_t)(l.end - start);
    r->is_short_whole = l.end == at && r->size <= SHORT_NUMBER;
    r->whole = (int64_t)(first > start ? -whole : whole);
    return l;
}

/* Of four hexadecimal digits. */
static uint32_t code_at(const uint8_t *at) {
    return (uint32_t)strtoul((char[]){(char)at[0], (char)at[1], (char)at[2], (char)at[3], 0}, NULL, 16);
}

static const char escapes[] = "\"\\/bfnrt", escaped[] = "\"\\/\b\f\n\r\t";

/* Of a string that has been checked. Half a surrogate pair becomes the replacement character. */
static void unescape(json_reader *r) {
    byte_array *out = &r->unescaped;
    out->count = 0;
    for (const uint8_t *at = r->text; at < r->text + r->size;) {
        if (*at != '\\') {
            array_push(out, *at++);
        } else if (at[1] != 'u') {
            array_push(out, (uint8_t)escaped[strchr(escapes, at[1]) - escapes]);
            at += 2;
        } else {
            uint32_t code = code_at(at + 2);
            at += 6;
            if (code >> 10 == 0x36 && at[0] == '\\' && at[1] == 'u' && code_at(at + 2) >> 10 == 0x37) {
                code = 0x10000 + ((code & 0x3ff) << 10 | (code_at(at + 2) & 0x3ff));
                at += 6;
            }
            text_put_character(out, code);
        }
    }
    r->text = out->items;
    r->size = out->count;
}

static lexeme read_string(json_reader *r, const uint8_t *start) {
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
    r->text = start + 1;
    r->size = (size_t)(at - r->text);
    if (has_escapes) unescape(r);
    return (lexeme){at + 1, NULL};
}

static lexeme read_word(const uint8_t *at, const char *word) {
    for (; *word; at++, word++)
        if (*at != (uint8_t)*word) return (lexeme){at, "expected a value"};
    return (lexeme){at, NULL};
}

static const char *expectation(const json_reader *r) {
    if (r->expected == COLON) return "expected a colon after the key";
    if (r->expected == KEY || r->expected == FIRST_KEY) return "expected a key in quotes";
    if (r->expected != COMMA) return "expected a value";
    if (!r->depth) return "more follows its end";
    return r->is_object[r->depth] ? "expected a comma or '}'" : "expected a comma or ']'";
}

static inline bool may_be_value(const json_reader *r) {
    return r->expected <= FIRST_VALUE || (r->expected == COMMA && !r->depth && r->is_sequence);
}

static inline json_token open_container(json_reader *r, const uint8_t *at) {
    bool is_object = *at == '{';
    if (!may_be_value(r)) return refuse(r, at, expectation(r));
    r->at = at + 1;
    if (r->depth == JSON_MAX_DEPTH) {
        fail(&r->err, "the JSON is nested more than %d deep", JSON_MAX_DEPTH);
        return JSON_TOKEN_ERROR;
    }
    r->is_object[++r->depth] = is_object;
    r->expected = is_object ? FIRST_KEY : FIRST_VALUE;
    return is_object ? JSON_TOKEN_OBJECT : JSON_TOKEN_ARRAY;
}

/* A comma that follows at once is taken with the value, which saves a turn of the loop. */
static inline void end_value(json_reader *r, const uint8_t *at) {
    int has_comma = (*at == ',') & (r->depth > 0);
    int after_comma = r->is_object[r->depth] ? KEY : VALUE;
    r->at = at + has_comma;
    r->took_comma = has_comma;
    r->expected = COMMA + has_comma * (after_comma - COMMA);
}

static inline json_token close_container(json_reader *r, const uint8_t *at) {
    bool is_object = *at == '}',
         is_due = r->expected == COMMA || r->expected == (is_object ? FIRST_KEY : FIRST_VALUE);
    if (!is_due || !r->depth || r->is_object[r->depth] != is_object) return refuse(r, at, expectation(r));
    r->depth--;
    end_value(r, at + 1);
    return JSON_TOKEN_CLOSE;
}

static bool is_blank(const json_reader *r, uint8_t c) {
    return c == ' ' || (c >= '\t' && c <= '\r') || (c == 0x1e && r->has_separators);
}

__attribute__((always_inline)) static inline json_token next_token(json_reader *r) {
    r->took_comma = false;
    for (const uint8_t *at = r->at;;) {
        uint8_t c = *at;
        json_token token = JSON_TOKEN_NUMBER;
        lexeme l;
        if (is_digit(c) || c == '-') {
            l = read_number(r, at);
        } else if (c == '[' || c == '{') {
            return open_container(r, at);
        } else if (c == ']' || c == '}') {
            return close_container(r, at);
        } else if (c == '"') {
            token = r->expected == KEY || r->expected == FIRST_KEY ? JSON_TOKEN_KEY : JSON_TOKEN_STRING;
            l = read_string(r, at);
        } else if (is_blank(r, c)) {
            at++;
            continue;
        } else if ((c == ':' && r->expected == COLON) || (c == ',' && r->expected == COMMA && r->depth)) {
            r->expected = c == ',' && r->is_object[r->depth] ? KEY : VALUE;
            at++;
            continue;
        } else if (is_at_end(r, at) && r->loaded == r->end && !r->depth && r->expected == COMMA) {
            r->at = at;
            return JSON_TOKEN_END;
        } else {
            token = c == 't' ? JSON_TOKEN_TRUE : c == 'f' ? JSON_TOKEN_FALSE : JSON_TOKEN_NULL;
            l = read_word(at, c == 't' ? "true" : c == 'f' ? "false" : "null");
        }
        if (is_cut_off(r, l.end)) {
            r->at = at;
            if (!move_window(r)) return JSON_TOKEN_ERROR;
            at = r->at;
            continue;
        }
        if (token != JSON_TOKEN_KEY && !may_be_value(r)) return refuse(r, at, expectation(r));
        if (l.fault) return refuse(r, l.end, l.fault);
        if (token == JSON_TOKEN_KEY) {
            r->at = l.end;
            r->expected = COLON;
        } else {
            end_value(r, l.end);
        }
        return token;
    }
}

json_token json_next(json_reader *r) {
    return next_token(r);
}

size_t json_next_indices(json_reader *r, uint32_t indices[JSON_MAX_INDICES]) {
    enum { MAX_DIGITS = 9 };
    assert(r->expected == FIRST_VALUE);
    const uint8_t *at = r->at;
    for (size_t count = 0; count < JSON_MAX_INDICES; at++) {
        const uint8_t *first = at;
        uint32_t index = 0;
        while (is_digit(*at)) index = 10 * index + (uint32_t)(*at++ - '0');
        if ((size_t)(at - first) - 1 >= (*first == '0' ? 1u : MAX_DIGITS)) break;
        indices[count++] = index;
        if (*at == ',') continue;
        if (*at != ']') break;
        r->depth--;
        end_value(r, at + 1);
        return count;
    }
    return 0;
}

json_token json_skip(json_reader *r) {
    uint32_t unused[JSON_MAX_INDICES];
    for (int depth = r->depth; r->depth >= depth;) {
        json_token token = next_token(r);
        if (token == JSON_TOKEN_ERROR) return token;
        if (token == JSON_TOKEN_ARRAY) json_next_indices(r, unused);
    }
    return JSON_TOKEN_CLOSE;
}

double json_token_number(const json_reader *r) {
    if (r->is_short_whole) return (double)r->whole;
    char copy[400];
    size_t size = MIN_OF(r->size, sizeof copy - 1);
    memcpy(copy, r->text, size);
    copy[size] = 0;
    return strtod(copy, NULL);
}
