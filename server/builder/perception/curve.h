/* curve.h: the perceptual metric as a function of distance, and the levels that waste least under it (Zhu et
 * al., 2010, eqs. 12, 15 and 16). x is metres beyond the first distance. */
#pragma once
#include <stddef.h>

/* a exp(b x) + c exp(d x) */
typedef struct curve {
    double a, b, c, d;
} curve;

enum { CURVE_MAX_LEVELS = 12 };

double curve_at(curve f, double x);
/* By least squares, with both terms positive and falling. Takes at least four samples, with x rising from 0.
 */
curve curve_fit(const double *xs, const double *ys, size_t count, double *r_squared);
/* The detail that levels have beyond what is seen, summed over distance. They start at 0 and at each of the
 * switches, and the last goes on to `end`. */
double curve_redundancy(curve f, const double *switches, int count, double end);
/* Sets the switches for which that is least. */
void curve_best_switches(curve f, double *switches, int count, double end);
