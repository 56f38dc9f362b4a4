/* Makes the legends of thematic maps, and parses and evaluates filters. Numbers are classified by quantiles,
 * with the breaks rounded down to round numbers. Any other values become categories. A field is the attribute
 * that the values come from. */
#include "server/serve/query/legend.h"

#include "common/percentile.h"

#include <assert.h>
#include <ctype.h>
#include <stdio.h>
#include <strings.h>

enum {
    MAX_CATEGORIES = 10,
    /* A field with no more distinct numbers than there could be ranges is shown as categories. */
    MAX_RANGES = LEGEND_MAX_BREAKS + 1,
    OTHER_COLOUR = 0x9a9a9a, /* colours are 0xRRGGBB */
    NO_VALUE_COLOUR = 0xe4e4e4,
    YEAR_DIGITS = 4,
};

/* In the quantiles of a height, a building weighs its height to this power, since a taller one covers much
 * more of the screen. Otherwise a whole city centre would fall in the last class. Heights are capped at a
 * percentile, so that a few outliers do not take all the weight. */
#define HEIGHT_WEIGHT_POWER 1.5
#define HEIGHT_CAP_PERCENTILE 0.999

#define OPERATOR_CHARACTERS "!=<>"
#define TERM_SEPARATOR " & "

/* The viridis colour map, reversed and without its darkest end, and ten colours after Tableau's palette. */
static const uint32_t range_colours[MAX_RANGES] = {0xfde725, 0xa0da39, 0x4ac16d, 0x1fa187,
                                                   0x277f8e, 0x365c8d, 0x46327e};
static const uint32_t category_colours[MAX_CATEGORIES] = {0x4e79a7, 0xf28e2b, 0xe15759, 0x76b7b2, 0x59a14f,
                                                          0xedc948, 0xb07aa1, 0xff9da7, 0x9c755f, 0x17becf};

/* Returns a value as a number, or NAN. It also accepts "12,5" and "12 m", and takes the year of a date. */
static double parse_number(const char *value) {
    if (!value || !(isdigit((unsigned char)*value) || *value == '-')) return NAN;
    char text[40];
    if (snprintf(text, sizeof text, "%s", value) >= (int)sizeof text) return NAN;
    char *comma = strchr(text, ',');
    if (comma) *comma = '.';

    char *end;
    double number = strtod(text, &end);
    bool may_be_hexadecimal = strpbrk(text, "xX") != NULL;
    if (end == text || !isfinite(number) || may_be_hexadecimal) return NAN;
    bool is_date = end == text + YEAR_DIGITS && *end == '-' && isdigit((unsigned char)end[1]);
    bool is_metres = strcmp(end, "m") == 0 || strcmp(end, " m") == 0;
    return !*end || is_date || is_metres ? number : NAN;
}

/* Adds a row to the legend, and frees `label` and `filter_text`. */
static void add_class(field_legend *legend, char *label, char *filter_text, uint32_t colour) {
    query_result_add_row(&legend->classes, label, filter_text, colour);
    free(label);
    free(filter_text);
}

/* Returns the index in the sorted numbers at which range number `range` starts, so that all ranges have the
 * same total weight. A number weighs 1, unless the field is a height. */
static size_t quantile_index(measurement_list *numbers, const char *field, int range) {
    bool is_height = strcasestr(field, "height") && numbers->items[0] >= 0;
    if (!is_height) return numbers->count * (size_t)range / MAX_RANGES;

    double cap = percentile_of(numbers, HEIGHT_CAP_PERCENTILE);
    double total = 0;
    for (size_t i = 0; i < numbers->count; i++)
        total += pow(fmin(numbers->items[i], cap), HEIGHT_WEIGHT_POWER);

    double sum = 0;
    size_t index = 0;
    for (; index + 1 < numbers->count; index++) {
        sum += pow(fmin(numbers->items[index], cap), HEIGHT_WEIGHT_POWER);
        if (sum * MAX_RANGES > total * range) break;
    }
    return index;
}

/* Sorts the numbers, and sets the legend's breaks. They are multiples of a power of ten, which is at most a
 * tenth of the spread of the middle 80% of the numbers. */
static void choose_breaks(field_legend *legend, const char *field, measurement_list *numbers) {
    double spread = percentile_of(numbers, 0.9) - percentile_of(numbers, 0.1);
    double minimum = numbers->items[0]; /* percentile_of has sorted them */
    if (spread == 0) spread = numbers->items[numbers->count - 1] - minimum;
    double step = pow(10, floor(log10(spread / 10)));

    for (int range = 1; range < MAX_RANGES; range++) {
        /* Move on until the break, once rounded, lies above the previous one. The half step allows for
         * floating-point error. */
        size_t index = quantile_index(numbers, field, range);
        double previous = legend->break_count ? legend->breaks[legend->break_count - 1] : minimum;
        while (index < numbers->count && floor(numbers->items[index] / step) * step <= previous + step / 2)
            index++;
        if (index == numbers->count) break;

        /* Going through text makes the break exactly the number that its label and filter show. */
        char text[32];
        snprintf(text, sizeof text, "%.10g", floor(numbers->items[index] / step) * step);
        legend->breaks[legend->break_count++] = strtod(text, NULL);
    }
}

static void add_range_classes(field_legend *legend, const char *field, double minimum) {
    size_t last = legend->break_count;
    assert(last <= LEGEND_MAX_BREAKS);
    for (size_t i = 0; i <= last; i++) {
        double from = i ? legend->breaks[i - 1] : minimum;
        double to = i < last ? legend->breaks[i] : 0;
        /* However few ranges there are, they are spread over the whole colour map. */
        uint32_t colour = range_colours[i * (MAX_RANGES - 1) / MAX_OF(last, 1u)];
        if (i == last)
            add_class(legend, format_text("%.10g or more", from), format_text("%s>=%.10g", field, from),
                      colour);
        else if (i == 0)
            add_class(legend, format_text("under %.10g", to), format_text("%s<%.10g", field, to), colour);
        else
            add_class(legend, format_text("%.10g to %.10g", from, to),
                      format_text("%s>=%.10g & %s<%.10g", field, from, field, to), colour);
    }
}

/* A distinct value, and how often it occurs. */
typedef struct value_count {
    const char *value;
    size_t count;
} value_count;

typedef ARRAY(value_count) value_count_array;

static int compare_texts(const void *a, const void *b) {
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

static int commonest_first(const void *left, const void *right) {
    const value_count *a = left;
    const value_count *b = right;
    return a->count != b->count ? COMPARE(b->count, a->count) : strcmp(a->value, b->value);
}

static void add_category_classes(field_legend *legend, const char *field, value_count_array *distinct) {
    array_sort(distinct, commonest_first);
    legend->category_count = MIN_OF(distinct->count, (size_t)MAX_CATEGORIES);
    for (size_t i = 0; i < legend->category_count; i++) {
        const char *value = distinct->items[i].value;
        add_class(legend, copy_text(value), format_text("%s=%s", field, value), category_colours[i]);
    }
    if (distinct->count > MAX_CATEGORIES) query_result_add_row(&legend->classes, "other", "", OTHER_COLOUR);
}

field_legend legend_make(const char *field, const char **values, size_t count) {
    assert(count > 0);
    value_count_array distinct = {0};
    measurement_list numbers = {0};
    qsort((void *)values, count, sizeof *values, compare_texts);
    for (size_t i = 0; i < count; i++) {
        if (i == 0 || strcmp(values[i], values[i - 1]) != 0)
            array_push(&distinct, (value_count){.value = values[i]});
        distinct.items[distinct.count - 1].count++;
        double number = parse_number(values[i]);
        if (!isnan(number)) array_push(&numbers, number);
    }

    /* A tenth of a numeric field's values may be something else, such as "unknown". */
    bool is_mostly_numbers = numbers.count && numbers.count >= count - count / 10;
    field_legend legend = {.is_numeric = distinct.count > MAX_RANGES && is_mostly_numbers &&
                                         percentile_of(&numbers, 0) < percentile_of(&numbers, 1)};
    if (legend.is_numeric) {
        choose_breaks(&legend, field, &numbers);
        add_range_classes(&legend, field, numbers.items[0]);
    } else {
        add_category_classes(&legend, field, &distinct);
    }
    add_class(&legend, copy_text("no value"), format_text("%s=", field), NO_VALUE_COLOUR);

    array_free(&distinct);
    array_free(&numbers);
    return legend;
}

uint8_t legend_class(const field_legend *legend, const char *value) {
    uint8_t no_value = (uint8_t)legend->classes.rows.count; /* the last row, since classes count from 1 */
    if (!value) return no_value;

    size_t row = 0;
    if (legend->is_numeric) {
        double number = parse_number(value);
        if (isnan(number)) return no_value;
        while (row < legend->break_count && number >= legend->breaks[row]) row++;
    } else {
        /* A value that matches no category gets the next row: "other" if there is one, or else "no value". */
        while (row < legend->category_count && strcmp(value, legend->classes.rows.items[row].name) != 0)
            row++;
    }
    assert(row < legend->classes.rows.count);
    return (uint8_t)(row + 1);
}

void legend_free(field_legend *legend) {
    query_result_free(&legend->classes);
}

/* Removes spaces and quotes from both ends, in place. */
static const char *trim(char *text) {
    text += strspn(text, " \"");
    size_t end = strlen(text);
    while (end && strchr(" \"", text[end - 1])) end--;
    text[end] = 0;
    return text;
}

/* Ends the text after its first term, and returns the rest, or NULL. A separator with no operator anywhere
 * after it is part of the value, as in "name=Bed & Breakfast". */
static char *split_off_term(char *text) {
    char *separator = strstr(text, TERM_SEPARATOR);
    if (!separator || !strpbrk(separator, "=<>")) return NULL;
    *separator = 0;
    return separator + strlen(TERM_SEPARATOR);
}

static bool parse_term(char *text, filter_term *out) {
    char *comparison = text + strcspn(text, OPERATOR_CHARACTERS);
    size_t length = strspn(comparison, OPERATOR_CHARACTERS);
    if (!length || length > 2 || comparison == text) return false;

    bool is_not_equal = *comparison == '!';
    out->accepts_less = is_not_equal || memchr(comparison, '<', length);
    out->accepts_greater = is_not_equal || memchr(comparison, '>', length);
    out->accepts_equal = !is_not_equal && memchr(comparison, '=', length);
    *comparison = 0;
    out->field = trim(text);
    out->value = trim(comparison + length);
    return true;
}

bool filter_parse(const char *text, feature_filter *out, error_message *err) {
    snprintf(out->text, sizeof out->text, "%s", text);
    out->count = 0;
    for (char *term = out->text + strspn(out->text, " "); term && *term;) {
        char *rest = split_off_term(term);
        if (out->count == FILTER_MAX_TERMS || !parse_term(term, &out->terms[out->count]))
            return fail(err, "a filter is up to %d terms such as year<1900 or use=school, joined by &",
                        FILTER_MAX_TERMS);
        out->count++;
        term = rest;
    }
    return true;
}

bool filter_term_accepts(const filter_term *term, const char *value) {
    double number = parse_number(value);
    double bound = parse_number(term->value);
    /* A missing value has no order, and neither does text in comparison with a number. */
    bool needs_order = term->accepts_less != term->accepts_greater;
    if (needs_order && (!value || (isnan(number) && !isnan(bound)))) return false;

    /* A date's number is only its year, so dates in the same year are compared as text. */
    bool is_date_in_same_year =
        number == bound && strlen(term->value) > YEAR_DIGITS && term->value[YEAR_DIGITS] == '-';
    bool compares_numbers = !isnan(number) && !isnan(bound) && !is_date_in_same_year;
    int order = compares_numbers ? COMPARE(number, bound) : strcasecmp(value ? value : "", term->value);
    if (order == 0) return term->accepts_equal;
    return order < 0 ? term->accepts_less : term->accepts_greater;
}
