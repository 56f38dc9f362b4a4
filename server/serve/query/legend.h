/* legend.h: classification and filtering for thematic maps. A legend divides the values of one field (an
 * attribute of the city's objects) into coloured classes, and a filter is a condition on such values. All
 * values are text. classes.c reads them from the city file; this module does no I/O. */
#pragma once
#include "common/error.h"
#include "protocol/records/query.h"

enum { LEGEND_MAX_BREAKS = 6 };

/* A numeric legend has ranges for classes. Any other has a class for each of the commonest values, and if
 * need be one for all the others. */
typedef struct field_legend {
    /* A row for each class: its label, a filter that selects it, and its colour as 0xRRGGBB. The last row is
     * for objects that have no value. The class "other" has an empty filter. */
    query_result classes;
    bool is_numeric;
    /* The values at which one range ends and the next starts, in ascending order. */
    double breaks[LEGEND_MAX_BREAKS];
    size_t break_count;
    size_t category_count; /* the classes that stand for one value each */
} field_legend;

/* Makes a legend from a sample of at least one value. It reorders `values`. */
field_legend legend_make(const char *field, const char **values, size_t count);
/* Returns the class of a value, which may be NULL, as a row of the legend counted from 1. */
uint8_t legend_class(const field_legend *legend, const char *value);
/* Accepts a zeroed legend. */
void legend_free(field_legend *legend);

enum { FILTER_MAX_TERMS = 4 };

/* One comparison, such as year>=1900. The flags say which outcomes pass. */
typedef struct filter_term {
    const char *field;
    const char *value;
    bool accepts_less;
    bool accepts_equal;
    bool accepts_greater;
} filter_term;

/* Terms that must all hold. They point into `text`, so a filter must not be copied. */
typedef struct feature_filter {
    char text[QUERY_MAX_TEXT];
    filter_term terms[FILTER_MAX_TERMS];
    int count;
} feature_filter;

/* Parses terms that are joined by " & ", such as "year>=1900 & use=school". The operators are =, !=, <, <=, >
 * and >=. An empty text gives a filter with no terms. */
bool filter_parse(const char *text, feature_filter *out, error_message *err);
/* Compares as numbers if both sides are numbers, and otherwise as text, ignoring case. A missing value (NULL)
 * equals the empty text, and fails <, <=, > and >=. */
bool filter_term_accepts(const filter_term *term, const char *value);
