#include "server/builder/import/core/numbers.h"

#include <stdint.h>
#include <stdlib.h>

/* Up to fifteen digits and a power of ten are both exact, so one division rounds as strtod does. */
bool number_next(const char **text, double *out) {
    static const double powers[] = {1,   1e1, 1e2,  1e3,  1e4,  1e5,  1e6,  1e7,
                                    1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15};
    const char *start = *text;
    while (*start == ' ' || *start == '\t' || *start == '\n' || *start == '\r') start++;
    const char *at = start + (*start == '-');
    uint64_t whole = 0;
    int digits = 0;
    int decimals = 0;
    for (; *at >= '0' && *at <= '9'; digits++) whole = whole * 10 + (uint64_t)(*at++ - '0');
    if (*at == '.')
        for (at++; *at >= '0' && *at <= '9'; decimals++) whole = whole * 10 + (uint64_t)(*at++ - '0');
    if (digits + decimals > 0 && digits + decimals <= 15 && *at != 'e' && *at != 'E') {
        *out = (*start == '-' ? -(double)whole : (double)whole) / powers[decimals];
        *text = at;
        return true;
    }
    char *end;
    *out = strtod(start, &end);
    if (end != start) *text = end;
    return end != start;
}
