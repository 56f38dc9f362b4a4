/* Parses plain decimals by Clinger's fast path. An integer of up to 15 digits and a power of ten up to 10^15
 * are both exact as doubles, so one division gives the correctly rounded value. The rest is left
 * to strtod(). */
#include "server/builder/import/core/numbers.h"

#include <stdint.h>
#include <stdlib.h>

enum { MAX_EXACT_DIGITS = 15 };

bool number_next(const char **text, double *out) {
    static const double powers_of_ten[MAX_EXACT_DIGITS + 1] = {1,   1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                                               1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
    const char *start = *text;
    while (*start == ' ' || *start == '\t' || *start == '\n' || *start == '\r') start++;
    const char *at = *start == '-' ? start + 1 : start;

    uint64_t mantissa = 0;
    int digits = 0;   /* before the point */
    int decimals = 0; /* after it */
    for (; *at >= '0' && *at <= '9'; digits++) mantissa = mantissa * 10 + (uint64_t)(*at++ - '0');
    if (*at == '.')
        for (at++; *at >= '0' && *at <= '9'; decimals++) mantissa = mantissa * 10 + (uint64_t)(*at++ - '0');
    if (digits + decimals > 0 && digits + decimals <= MAX_EXACT_DIGITS && *at != 'e' && *at != 'E') {
        *out = (*start == '-' ? -(double)mantissa : (double)mantissa) / powers_of_ten[decimals];
        *text = at;
        return true;
    }

    char *end;
    *out = strtod(start, &end);
    if (end != start) *text = end;
    return end != start;
}
