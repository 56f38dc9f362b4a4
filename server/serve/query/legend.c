#include "server/serve/query/legend.h"

#include "common/percentile.h"

#include <ctype.h>
#include <stdio.h>
#include <strings.h>

enum { MAX_NAMED = 10, FEW_NUMBERS = 7, OTHER_COLOUR = 0x9a9a9a, NO_COLOUR = 0xe4e4e4 };

/* Viridis without its darkest end, and Tableau's ten. */
static const uint32_t ramp[] = {0xfde725, 0xa0da39, 0x4ac16d, 0x1fa187, 0x277f8e, 0x365c8d, 0x46327e};
static const uint32_t distinct[MAX_NAMED] = {0x4e79a7, 0xf28e2b, 0xe15759, 0x76b7b2, 0x59a14f,
                                             0xedc948, 0xb07aa1, 0xff9da7, 0x9c755f, 0x17becf};

double legend_number(const char *value) {
    char text[40];
    char *end;
    if (!value || !(isdigit((unsigned char)*value) || *value == '-') ||
        snprintf(text, sizeof text, "%s", value) >= (int)sizeof text)
        return NAN;
    if (strchr(text, ',')) *strchr(text, ',') = '.';
    double number = strtod(text, &end);
    bool is_date = end == text + 4 && *end == '-' && isdigit((unsigned char)end[1]);
    return end > text && isfinite(number) && !strpbrk(text, "xX") &&
                   (!*end || is_date || strcmp(end + (*end == ' '), "m") == 0)
               ? number
               : NAN;
}

static void add_class(legend *l, char *label, char *filter_text, uint32_t colour) {
    query_result_add_row(&l->classes, label, filter_text, colour);
    free(label);
    free(filter_text);
}

/* The index in the sorted numbers that has this share of them before it. A taller building takes much more of
 * a picture, so a height counts by its power of 1.5. Otherwise a whole city centre would be in the last
 * class. */
static size_t index_at_share(measurement_list *numbers, const char *field, int parts, int whole) {
    if (!strcasestr(field, "height") || *numbers->items < 0)
        return numbers->count * (size_t)parts / (size_t)whole;
    double cap = percentile_of(numbers, 0.999);
    double total = 0;
    double sum = 0;
    for (size_t i = 0; i < numbers->count; i++) total += pow(fmin(numbers->items[i], cap), 1.5);
    size_t at = 0;
    while (at + 1 < numbers->count &&
           (sum += pow(fmin(numbers->items[at], cap), 1.5)) * whole <= total * parts)
        at++;
    return at;
}

/* Classes hold about as much each, and start at round numbers. */
static void classify_numbers(legend *l, const char *field, measurement_list *numbers) {
    double spread = percentile_of(numbers, 0.9) - percentile_of(numbers, 0.1);
    double least = *numbers->items;
    if (spread == 0) spread = numbers->items[numbers->count - 1] - least;
    double step = pow(10, floor(log10(spread / 10)));
    for (int i = 1; i <= LEGEND_MAX_BREAKS; i++) {
        size_t at = index_at_share(numbers, field, i, LEGEND_MAX_BREAKS + 1);
        double floor_value = l->named ? l->breaks[l->named - 1] : least;
        while (at < numbers->count && floor(numbers->items[at] / step) * step <= floor_value + step / 2) at++;
        if (at == numbers->count) break;
        char text[32];
        snprintf(text, sizeof text, "%.10g", floor(numbers->items[at] / step) * step);
        l->breaks[l->named++] = strtod(text, NULL);
    }
    for (size_t i = 0; i <= l->named; i++) {
        double from = i ? l->breaks[i - 1] : least;
        double to = i < l->named ? l->breaks[i] : 0;
        uint32_t colour = ramp[i * (COUNT_OF(ramp) - 1) / MAX_OF(l->named, 1u)];
        if (i == l->named)
            add_class(l, format_text("%.10g or more", from), format_text("%s>=%.10g", field, from), colour);
        else if (!i)
            add_class(l, format_text("under %.10g", to), format_text("%s<%.10g", field, to), colour);
        else
            add_class(l, format_text("%.10g to %.10g", from, to),
                      format_text("%s>=%.10g & %s<%.10g", field, from, field, to), colour);
    }
}

typedef struct tally {
    const char *value;
    size_t count;
} tally;

static int by_text(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static int commonest_first(const void *left, const void *right) {
    const tally *a = left;
    const tally *b = right;
    return a->count != b->count ? COMPARE(b->count, a->count) : strcmp(a->value, b->value);
}

legend legend_make(const char *field, const char **values, size_t count) {
    legend l = {0};
    ARRAY(tally) tallies = {0};
    measurement_list numbers = {0};
    qsort((void *)values, count, sizeof *values, by_text);
    for (size_t i = 0; i < count; i++) {
        if (!i || strcmp(values[i], values[i - 1]) != 0) array_push(&tallies, (tally){values[i], 0});
        tallies.items[tallies.count - 1].count++;
        if (!isnan(legend_number(values[i]))) array_push(&numbers, legend_number(values[i]));
    }
    l.is_numeric = tallies.count > FEW_NUMBERS && numbers.count && numbers.count >= count - count / 10 &&
                   percentile_of(&numbers, 0) < percentile_of(&numbers, 1);
    if (l.is_numeric) classify_numbers(&l, field, &numbers);
    array_sort(&tallies, commonest_first);
    for (; !l.is_numeric && l.named < MIN_OF(tallies.count, (size_t)MAX_NAMED); l.named++)
        add_class(&l, copy_text(tallies.items[l.named].value),
                  format_text("%s=%s", field, tallies.items[l.named].value), distinct[l.named]);
    if (!l.is_numeric && tallies.count > l.named) query_result_add_row(&l.classes, "other", "", OTHER_COLOUR);
    add_class(&l, copy_text("no value"), format_text("%s=", field), NO_COLOUR);
    array_free(&tallies);
    array_free(&numbers);
    return l;
}

uint8_t legend_class(const legend *l, const char *value) {
    size_t i = 0;
    if (!value || (l->is_numeric && isnan(legend_number(value)))) return (uint8_t)l->classes.rows.count;
    while (i < l->named && (l->is_numeric ? legend_number(value) >= l->breaks[i]
                                          : strcmp(value, l->classes.rows.items[i].name) != 0))
        i++;
    return (uint8_t)(i + 1);
}

void legend_free(legend *l) {
    query_result_free(&l->classes);
}

static const char *trimmed(char *text) {
    text += strspn(text, " \"");
    for (size_t end = strlen(text); end && strchr(" \"", text[end - 1]);) text[--end] = 0;
    return text;
}

bool filter_parse(const char *text, filter *out, error_message *err) {
    snprintf(out->text, sizeof out->text, "%s", text);
    out->count = 0;
    for (char *term = out->text + strspn(out->text, " "), *next; term && *term; term = next) {
        next = strstr(term, " & ");
        if (next && !strpbrk(next, "=<>")) next = NULL;
        if (next) *next = 0, next += 3;
        char *sign = term + strcspn(term, "!=<>");
        size_t length = strspn(sign, "!=<>");
        if (!length || length > 2 || sign == term || out->count == FILTER_MAX_TERMS)
            return fail(err, "a filter is up to %d terms such as year<1900 or use=school, joined by &",
                        FILTER_MAX_TERMS);
        bool differs = *sign == '!';
        struct filter_term t = {.less = differs || memchr(sign, '<', length),
                                .greater = differs || memchr(sign, '>', length),
                                .equal = !differs && memchr(sign, '=', length)};
        *sign = 0;
        t.field = trimmed(term);
        t.value = trimmed(sign + length);
        out->terms[out->count++] = t;
    }
    return true;
}

bool filter_term_accepts(const struct filter_term *t, const char *value) {
    bool is_ordered = t->less != t->greater;
    double a = legend_number(value);
    double b = legend_number(t->value);
    /* Two dates are told apart by more than their years. */
    bool by_number = !isnan(a) && !isnan(b) && !(a == b && strlen(t->value) > 4 && t->value[4] == '-');
    if (is_ordered && (!value || (isnan(a) && !isnan(b)))) return false;
    int order = by_number ? COMPARE(a, b) : strcasecmp(value ? value : "", t->value);
    return order < 0 ? t->less : order > 0 ? t->greater : t->equal;
}
