#include "server/import/authored/words.h"

#include "server/nut/nut.h"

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
static bool is_colour(const words *w, const char *text) {
    return w->all.count == 2 && strcasecmp(w->all.items[0], "material") == 0 &&
           isalnum((unsigned char)text[1]);
}

bool words_split(words *w, char *line) {
    w->all.count = w->next = 0;
    for (;;) {
        while (starts_with(line, blanks)) line += starts_with(line, blanks);
        if (!*line || (*line == '#' && !is_colour(w, line))) return true;
        const char *const *ends = starts_with(line, quotes) ? quotes : blanks;
        line += starts_with(line, quotes);
        array_push(&w->all, line);
        while (*line && !starts_with(line, ends)) line++;
        if (!*line) return ends == blanks || fail(w->err, "a quote is not closed");
        size_t length = starts_with(line, ends);
        *line = 0;
        line += length;
    }
}

bool words_left(const words *w) {
    return w->next < w->all.count;
}

bool words_was_quoted(const words *w) {
    char before = w->all.items[w->next - 1][-1];
    return before && strchr("\"\x9c\x9d", before);
}

static const char *peek(const words *w) {
    return words_left(w) ? w->all.items[w->next] : "";
}

bool words_take(words *w, const char *word) {
    bool found = strcasecmp(peek(w), word) == 0;
    w->next += found;
    return found;
}

bool words_expected(words *w, const char *what) {
    if (!words_left(w)) return fail(w->err, "expected %s at the end of the line", what);
    bool has_comma = strchr(peek(w), ',') && strpbrk(peek(w), "0123456789");
    return fail(w->err, "expected %s, not '%.80s'%s", what, peek(w),
                has_comma ? " (write 1.5, and part numbers with blanks)" : "");
}

bool words_end(words *w) {
    return !words_left(w) || words_expected(w, "the end of the line");
}

bool words_text(words *w, const char *what, const char **out) {
    *out = peek(w);
    if (!words_left(w)) return words_expected(w, what);
    w->next++;
    return true;
}

static bool parse_number(const char *text, size_t length, double *out) {
    char copy[40] = "", *end;
    if (!length || length >= sizeof copy) return false;
    *out = strtod(memcpy(copy, text, length), &end);
    return !*end && isfinite(*out);
}

bool words_number(words *w, const char *what, double least, double most, double *out) {
    if (!parse_number(peek(w), strlen(peek(w)), out)) return words_expected(w, what);
    if (*out < least || *out > most)
        return fail(w->err, "%s must be from %g to %g, not %s", what, least, most, peek(w));
    w->next++;
    return true;
}

bool words_length(words *w, const char *what, int least, int *out) {
    double metres = 0;
    bool ok = words_number(w, what, least * HNI_UNIT, NUT_MAX_SIZE * HNI_UNIT, &metres);
    *out = ok ? (int)lrint(metres / HNI_UNIT) : 0;
    return ok;
}

bool words_angle(words *w, uint16_t *out) {
    double degrees = 0;
    bool ok = words_number(w, "an angle", -3600, 3600, &degrees);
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

bool words_box(words *w, const int size[3], int min[3], int max[3]) {
    bool is_given = words_left(w) && !isalpha((unsigned char)*peek(w));
    for (int axis = 0; axis < 3; axis++) {
        min[axis] = 0;
        max[axis] = size[axis];
        if (!is_given || words_take(w, "*")) continue;
        const char *text = peek(w), *dots = strstr(text, "..");
        if (!dots || !parse_end(text, (size_t)(dots - text), size[axis], &min[axis]) ||
            !parse_end(dots + 2, strlen(dots + 2), size[axis], &max[axis]))
            return words_expected(w, (const char *[]){"a range of x, such as 0.5..2 or *",
                                                      "a range of y, such as 0.5..2 or *",
                                                      "a range of z, such as 0.5..2 or *"}[axis]);
        if (min[axis] < 0 || max[axis] > size[axis] || min[axis] >= size[axis])
            return fail(w->err, "%s is outside the part, which is %g m in %c", text, size[axis] * HNI_UNIT,
                        'x' + axis);
        if (min[axis] >= max[axis]) return fail(w->err, "%s is not even a centimetre long", text);
        w->next++;
    }
    return true;
}
