/* Splits a line of a .nut file, the text format for buildings, into words, and parses the values in them. */
#include "server/builder/import/nut_file/tokeniser.h"

#include "server/builder/nut/nut.h"

#include <assert.h>
#include <ctype.h>
#include <strings.h>

/* Ten turns either way. An angle wraps around, so the limit only catches typing mistakes. */
#define MAX_DEGREES 3600
/* In centimetres. It keeps the end of a range within an int, and is far outside any part. */
#define MAX_RANGE_END 1e6

/* Text that is pasted from a document may have no-break spaces and typographic quotes, so those count too, in
 * UTF-8. */
enum { DELIMITER_COUNT = 3 };
static const char *const blanks[DELIMITER_COUNT] = {" ", "\t", "\xc2\xa0"};
static const char *const quotes[DELIMITER_COUNT] = {"\"", "\xe2\x80\x9c", "\xe2\x80\x9d"};

/* Returns the length in bytes of the delimiter that the text starts with, or 0 if it starts with none. */
static size_t delimiter_length(const char *text, const char *const delimiters[DELIMITER_COUNT]) {
    for (int i = 0; i < DELIMITER_COUNT; i++)
        if (strncmp(text, delimiters[i], strlen(delimiters[i])) == 0) return strlen(delimiters[i]);
    return 0;
}

/* Whether the # at `text` starts a colour, which follows a material's name. Any other # at the start of a
 * word starts a comment, unless it is in quotes. */
static bool is_colour(const tokeniser *tokens, const char *text) {
    return tokens->words.count == 2 && strcasecmp(tokens->words.items[0], "material") == 0 &&
           isalnum((unsigned char)text[1]);
}

bool tokeniser_split(tokeniser *tokens, char *line) {
    tokens->words.count = 0;
    tokens->next = 0;
    for (;;) {
        while (delimiter_length(line, blanks)) line += delimiter_length(line, blanks);
        if (!*line || (*line == '#' && !is_colour(tokens, line))) return true;

        const char *const *terminators = delimiter_length(line, quotes) ? quotes : blanks;
        line += delimiter_length(line, quotes);
        array_push(&tokens->words, line);
        while (*line && !delimiter_length(line, terminators)) line++;
        if (!*line) return terminators == blanks || fail(tokens->err, "a quote is not closed");

        size_t length = delimiter_length(line, terminators);
        *line = 0;
        line += length;
    }
}

bool tokeniser_has_more(const tokeniser *tokens) {
    return tokens->next < tokens->words.count;
}

bool tokeniser_was_quoted(const tokeniser *tokens) {
    assert(tokens->next >= 2);
    /* The word is not the first of its line, so there is a byte before it. For a quoted word, that is the
     * last byte of one of the `quotes`. */
    char before = tokens->words.items[tokens->next - 1][-1];
    return before && strchr("\"\x9c\x9d", before);
}

const char *tokeniser_peek(const tokeniser *tokens) {
    return tokeniser_has_more(tokens) ? tokens->words.items[tokens->next] : "";
}

bool tokeniser_accept(tokeniser *tokens, const char *keyword) {
    bool found = strcasecmp(tokeniser_peek(tokens), keyword) == 0;
    if (found) tokens->next++;
    return found;
}

bool tokeniser_expected(tokeniser *tokens, const char *what) {
    if (!tokeniser_has_more(tokens)) return fail(tokens->err, "expected %s at the end of the line", what);
    bool has_comma = strchr(tokeniser_peek(tokens), ',') && strpbrk(tokeniser_peek(tokens), "0123456789");
    return fail(tokens->err, "expected %s, not '%.80s'%s", what, tokeniser_peek(tokens),
                has_comma ? " (write 1.5, and part numbers with blanks)" : "");
}

bool tokeniser_end(tokeniser *tokens) {
    return !tokeniser_has_more(tokens) || tokeniser_expected(tokens, "the end of the line");
}

bool tokeniser_text(tokeniser *tokens, const char *what, const char **out) {
    *out = tokeniser_peek(tokens);
    if (!tokeniser_has_more(tokens)) return tokeniser_expected(tokens, what);
    tokens->next++;
    return true;
}

static bool parse_number(const char *text, size_t length, double *out) {
    char copy[40] = "";
    char *end;
    if (!length || length >= sizeof copy) return false;
    memcpy(copy, text, length);
    *out = strtod(copy, &end);
    return !*end && isfinite(*out);
}

bool tokeniser_number(tokeniser *tokens, const char *what, double min, double max, double *out) {
    if (!parse_number(tokeniser_peek(tokens), strlen(tokeniser_peek(tokens)), out))
        return tokeniser_expected(tokens, what);
    if (*out < min || *out > max)
        return fail(tokens->err, "%s must be from %g to %g, not %s", what, min, max, tokeniser_peek(tokens));
    tokens->next++;
    return true;
}

bool tokeniser_length(tokeniser *tokens, const char *what, int min, int *out) {
    double metres = 0;
    bool ok = tokeniser_number(tokens, what, min * HNI_UNIT, NUT_MAX_SIZE * HNI_UNIT, &metres);
    *out = ok ? (int)lrint(metres / HNI_UNIT) : 0;
    return ok;
}

bool tokeniser_angle(tokeniser *tokens, uint16_t *out) {
    double degrees = 0;
    bool ok = tokeniser_number(tokens, "an angle", -MAX_DEGREES, MAX_DEGREES, &degrees);
    *out = ok ? (uint16_t)lrint(degrees * NUT_FULL_TURN / 360) : 0;
    return ok;
}

/* Parses one end of a range. An empty end leaves `out` as it is, and a negative one, even -0, counts back
 * from the far side of the part, the enclosing box, whose length along this axis is `size`. */
static bool parse_range_end(const char *text, size_t length, int size, int *out) {
    double metres;
    if (!length) return true;
    if (!parse_number(text, length, &metres)) return false;
    *out = (int)lrint(clamp(metres / HNI_UNIT, -MAX_RANGE_END, MAX_RANGE_END));
    if (signbit(metres)) *out += size;
    return true;
}

bool tokeniser_box(tokeniser *tokens, const int size[3], int min[3], int max[3]) {
    static const char *const expected[] = {"a range of x, such as 0.5..2 or *",
                                           "a range of y, such as 0.5..2 or *",
                                           "a range of z, such as 0.5..2 or *"};
    bool is_given = tokeniser_has_more(tokens) && !isalpha((unsigned char)*tokeniser_peek(tokens));
    for (int axis = 0; axis < 3; axis++) {
        min[axis] = 0;
        max[axis] = size[axis];
        if (!is_given || tokeniser_accept(tokens, "*")) continue;

        const char *text = tokeniser_peek(tokens);
        const char *dots = strstr(text, "..");
        bool is_range = dots && parse_range_end(text, (size_t)(dots - text), size[axis], &min[axis]) &&
                        parse_range_end(dots + 2, strlen(dots + 2), size[axis], &max[axis]);
        if (!is_range) return tokeniser_expected(tokens, expected[axis]);
        if (min[axis] < 0 || max[axis] > size[axis] || min[axis] >= size[axis])
            return fail(tokens->err, "%s is outside the part, which is %g m in %c", text,
                        size[axis] * HNI_UNIT, 'x' + axis);
        if (min[axis] >= max[axis]) return fail(tokens->err, "%s is not even a centimetre long", text);
        tokens->next++;
    }
    return true;
}
