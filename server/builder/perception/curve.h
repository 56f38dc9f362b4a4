/* curve.h: the curve of how much of a model's detail is perceived against viewing distance, and the distances
 * at which its levels of detail should switch (Zhu et al., 2010, eqs. 12, 15 and 16). metric.h measures the
 * samples. Throughout, x is the distance in metres beyond the nearest sample. */
#pragma once
#include <stddef.h>

/* The function a exp(b x) + c exp(d x) of eq. 15. */
typedef struct detail_curve {
    double a;
    double b;
    double c;
    double d;
} detail_curve;

/* The size of the arrays that have an entry for each level of detail. */
enum { CURVE_MAX_LEVELS = 12 };

double curve_at(detail_curve curve, double x);
/* Fits a curve by least squares, with both terms positive and falling, and the steeper one first. It needs at
 * least four samples, with x rising from 0. Sets `r_squared` to the coefficient of determination. */
detail_curve curve_fit(const double *xs, const double *ys, size_t count, double *r_squared);
/* Returns the redundancy of eq. 12: the detail that is drawn but not perceived, integrated from 0 to `end`. A
 * level starts at 0 and at each of the `count` switches, and keeps the detail that is perceived there. */
double curve_redundancy(detail_curve curve, const double *switches, int count, double end);
/* Writes the `count` switch distances that minimise the redundancy, in rising order. */
void curve_best_switches(detail_curve curve, double *switches, int count, double end);
