/* legend.h: sorts the values of a field into coloured classes, and filters by them. No I/O. */
#pragma once
#include "common/error.h"
#include "protocol/records/query.h"

/* Also for "12,5", "12 m" and the year of "1931-04-01". NAN for anything else. */
double legend_number(const char *value);

enum { LEGEND_MAX_BREAKS = 6 };

/* A zeroed one has no classes. */
typedef struct legend {
    query_result classes; /* the last row is for no value */
    bool is_numeric;
    double breaks[LEGEND_MAX_BREAKS]; /* each starts a class after the first */
    size_t named;                     /* breaks; or classes that are one value each */
} legend;

/* Sorts the values, of which there is at least one. */
legend legend_make(const char *field, const char **values, size_t count);
/* From 1. The value may be NULL. */
uint8_t legend_class(const legend *l, const char *value);
void legend_free(legend *l);

enum { FILTER_MAX_TERMS = 4 };

/* Terms such as `year>=1900` or `use=school`, joined by " & ". */
typedef struct filter {
    char text[QUERY_MAX_TEXT];
    struct filter_term {
        const char *field, *value;
        bool less, equal, greater;
    } terms[FILTER_MAX_TERMS];
    int count;
} filter;

bool filter_parse(const char *text, filter *out, error_message *err);
/* No value is equal to the empty text, and neither less nor greater than anything. */
bool filter_term_accepts(const struct filter_term *t, const char *value);
