#include "server/builder/import/nut_file/tokeniser.h"

#include "server/builder/nut/nut.h"

#include <ctype.h>
#include <strings.h>

static const char *const blanks[] = {" ", "\t", "\xc2\xa0"};
static const char *const quotes[] = {"\"", "\xe2\x80\x9c", "\xe2\x80\x9d"};

/* The length of the one that the text starts with, or 0. */
static size_t starts_with(const char *text, const char *const marks[3]) {
    for (int i = 0; i < 3; i++)
        if (strncmp(text, marks[i], strlen(marks[i])) == 0) return strlen(marks[i]);
    return 0;
}

/* A colour follows a material's name. Any other # starts a comment. */
static bool is_colour(const tokeniser *tokens, const char *text) {
    return tokens->all.count == 2 && strcasecmp(tokens->all.items[0], "material") == 0 &&
           isalnum((unsigned char)text[1]);
}

bool tokeniser_split(tokeniser *tokens, char *line) {
    tokens->all.count = tokens->next = 0;
    for (;;) {
        while (starts_with(line, blanks)) line += starts_with(line, blanks);
        if (!*line || (*line == '#' && !is_colour(tokens, line))) return true;
        const char *const *ends = starts_with(line, quotes) ? quotes : blanks;
        line += starts_with(line, quotes);
        array_push(&tokens->all, line);
        while (*line && !starts_with(line, ends)) line++;
        if (!*line) return ends == blanks || fail(tokens->err, "a quote is not closed");
        size_t length = starts_with(line, ends);
        *line = 0;
        line += length;
    }
}

bool tokeniser_left(const tokeniser *tokens) {
    return tokens->next < tokens->all.count;
}

bool tokeniser_was_quoted(const tokeniser *tokens) {
    char before = tokens->all.items[tokens->next - 1][-1];
    return before && strchr("\"\x9c\x9d", before);
}

static const char *peek(const tokeniser *tokens) {
    return tokeniser_left(tokens) ? tokens->all.items[tokens->next] : "";
}

bool tokeniser_take(tokeniser *tokens, const char *word) {
    bool found = strcasecmp(peek(tokens), word) == 0;
    tokens->next += found;
    return found;
}

bool tokeniser_expected(tokeniser *tokens, const char *what) {
    if (!tokeniser_left(tokens)) return fail(tokens->err, "expected %s at the end of the line", what);
    bool has_comma = strchr(peek(tokens), ',') && strpbrk(peek(tokens), "0123456789");
    return fail(tokens->err, "expected %s, not '%.80s'%s", what, peek(tokens),
                has_comma ? " (write 1.5, and part numbers with blanks)" : "");
}

bool tokeniser_end(tokeniser *tokens) {
    return !tokeniser_left(tokens) || tokeniser_expected(tokens, "the end of the line");
}

bool tokeniser_text(tokeniser *tokens, const char *what, const char **out) {
    *out = peek(tokens);
    if (!tokeniser_left(tokens)) return tokeniser_expected(tokens, what);
    tokens->next++;
    return true;
}

static bool parse_number(const char *text, size_t length, double *out) {
    char copy[40] = "";
    char *end;
    if (!length || length >= sizeof copy) return false;
    *out = strtod(memcpy(copy, text, length), &end);
    return !*end && isfinite(*out);
}

bool tokeniser_number(tokeniser *tokens, const char *what, double least, double most, double *out) {
    if (!parse_number(peek(tokens), strlen(peek(tokens)), out)) return tokeniser_expected(tokens, what);
    if (*out < least || *out > most)
        return fail(tokens->err, "%s must be from %g to %g, not %s", what, least, most, peek(tokens));
    tokens->next++;
    return true;
}

bool tokeniser_length(tokeniser *tokens, const char *what, int least, int *out) {
    double metres = 0;
    bool ok = tokeniser_number(tokens, what, least * HNI_UNIT, NUT_MAX_SIZE * HNI_UNIT, &metres);
    *out = ok ? (int)lrint(metres / HNI_UNIT) : 0;
    return ok;
}

bool tokeniser_angle(tokeniser *tokens, uint16_t *out) {
    double degrees = 0;
    bool ok = tokeniser_number(tokens, "an angle", -3600, 3600, &degrees);
    *out = ok ? (uint16_t)lrint(degrees * 65536 / 360) : 0;
    return ok;
}

/* A negative one is counted back from the far side. */
static bool parse_end(const char *text, size_t length, int size, int *out) {
    double metres;
    if (!length) return true;
    if (!parse_number(text, length, &metres)) return false;
    *out = (int)lrint(clamp(metres / HNI_UNIT, -1e6, 1e6)) + (signbit(metres) ? size : 0);
    return true;
}

bool tokeniser_box(tokeniser *tokens, const int size[3], int min[3], int max[3]) {
    bool is_given = tokeniser_left(tokens) && !isalpha((unsigned char)*peek(tokens));
    for (int axis = 0; axis < 3; axis++) {
        min[axis] = 0;
        max[axis] = size[axis];
        if (!is_given || tokeniser_take(tokens, "*")) continue;
        const char *text = peek(tokens);
        const char *dots = strstr(text, "..");
        if (!dots || !parse_end(text, (size_t)(dots - text), size[axis], &min[axis]) ||
            !parse_end(dots + 2, strlen(dots + 2), size[axis], &max[axis]))
            return tokeniser_expected(tokens, (const char *[]){"a range of x, such as 0.5..2 or *",
                                                               "a range of y, such as 0.5..2 or *",
                                                               "a range of z, such as 0.5..2 or *"}[axis]);
        if (min[axis] < 0 || max[axis] > size[axis] || min[axis] >= size[axis])
            return fail(tokens->err, "%s is outside the part, which is %g m in %c", text,
                        size[axis] * HNI_UNIT, 'x' + axis);
        if (min[axis] >= max[axis]) return fail(tokens->err, "%s is not even a centimetre long", text);
        tokens->next++;
    }
    return true;
}
