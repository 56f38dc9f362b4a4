/* Fits a sum of two exponentials to the perceived detail of a model, with MINPACK's Levenberg-Marquardt
 * solver, and chooses the distances at which levels of detail switch under that curve (Zhu et al., 2010). The
 * distances minimise the redundancy: the detail that is drawn but not perceived. */
#include "server/builder/perception/curve.h"

#include "common/array.h"
#include "common/vector.h"

#include <assert.h>
#include <cminpack.h>

enum { PARAMETERS = 4 };

/* Bounds on the solver's parameters, which keep exp() of them finite and above zero. */
#define MIN_LOG (-30)
#define MAX_LOG_AMPLITUDE 3
#define MAX_LOG_RATE 12
/* The slowest decay, in e-foldings over the sampled span. The samples say nothing of what lies beyond them,
 * so no term may outlast them by much. */
#define MIN_RATE 0.5
/* The relative error at which the solver stops. */
#define FIT_TOLERANCE 1e-10

/* The first switch is tried at SEARCH_STEPS distances in a geometric series, from the fraction
 * MIN_FIRST_SWITCH of the range up to the whole range. BISECTIONS then narrow a step to the precision of a
 * double. */
enum { SEARCH_STEPS = 600, BISECTIONS = 50 };
#define MIN_FIRST_SWITCH 1e-7

double curve_at(detail_curve curve, double x) {
    return curve.a * exp(curve.b * x) + curve.c * exp(curve.d * x);
}

static double curve_slope(detail_curve curve, double x) {
    return curve.a * curve.b * exp(curve.b * x) + curve.c * curve.d * exp(curve.d * x);
}

/* The integral from 0 to x. */
static double curve_integral(detail_curve curve, double x) {
    return curve.a * expm1(curve.b * x) / curve.b + curve.c * expm1(curve.d * x) / curve.d;
}

typedef struct fit_samples {
    const double *xs;
    const double *ys;
    double span; /* the last x */
} fit_samples;

static double amplitude_from(double parameter) {
    return exp(clamp(parameter, MIN_LOG, MAX_LOG_AMPLITUDE));
}

static double exponent_from(double parameter, double span) {
    return -(MIN_RATE + exp(clamp(parameter, MIN_LOG, MAX_LOG_RATE))) / span;
}

/* The solver takes no constraints, so it works on logarithms, which fixes the sign of each coefficient. */
static detail_curve curve_from_parameters(const double parameters[PARAMETERS], double span) {
    return (detail_curve){.a = amplitude_from(parameters[0]),
                          .b = exponent_from(parameters[1], span),
                          .c = amplitude_from(parameters[2]),
                          .d = exponent_from(parameters[3], span)};
}

/* The callback of lmdif1. */
static int compute_residuals(void *user, int count, int parameter_count, const double *parameters,
                             double *residuals, int flag) {
    (void)parameter_count;
    (void)flag;
    const fit_samples *samples = user;
    detail_curve curve = curve_from_parameters(parameters, samples->span);
    for (int i = 0; i < count; i++) residuals[i] = curve_at(curve, samples->xs[i]) - samples->ys[i];
    return 0;
}

static double coefficient_of_determination(const double *ys, const double *residuals, size_t count) {
    double mean = 0;
    for (size_t i = 0; i < count; i++) mean += ys[i] / (double)count;
    double total_squares = 0;
    double residual_squares = 0;
    for (size_t i = 0; i < count; i++) {
        total_squares += (ys[i] - mean) * (ys[i] - mean);
        residual_squares += residuals[i] * residuals[i];
    }
    return total_squares > 0 ? 1 - residual_squares / total_squares : 1;
}

detail_curve curve_fit(const double *xs, const double *ys, size_t count, double *r_squared) {
    assert(count >= PARAMETERS);
    fit_samples samples = {.xs = xs, .ys = ys, .span = xs[count - 1]};

    /* Start, like the paper's fit, with three quarters of the detail in a term that falls about five times as
     * fast as the other: by about 20 e-foldings over the span, against 4. The floor on the first sample keeps
     * its logarithm finite. */
    double first_y = fmax(ys[0], 1e-6);
    double parameters[PARAMETERS] = {log(0.75 * first_y), log(20), log(0.25 * first_y), log(4)};

    /* lmdif1 needs a workspace of m n + 5 n + m doubles, for m samples and n parameters. */
    size_t workspace_size = (count + 5) * PARAMETERS + count;
    /* The workspace follows the residuals in one allocation. */
    double *residuals = allocate(count + workspace_size, sizeof *residuals);
    int pivots[PARAMETERS] = {0};
    lmdif1(compute_residuals, &samples, (int)count, PARAMETERS, parameters, residuals, FIT_TOLERANCE, pivots,
           residuals + count, (int)workspace_size);
    *r_squared = coefficient_of_determination(ys, residuals, count);
    free(residuals);

    detail_curve curve = curve_from_parameters(parameters, samples.span);
    return curve.b <= curve.d ? curve
                              : (detail_curve){.a = curve.c, .b = curve.d, .c = curve.a, .d = curve.b};
}

double curve_redundancy(detail_curve curve, const double *switches, int count, double end) {
    /* The area under the levels' staircase, less the area under the curve. */
    double redundancy = -curve_integral(curve, end);
    for (int i = 0; i <= count; i++) {
        double from = i > 0 ? fmin(switches[i - 1], end) : 0;
        double to = i < count ? fmin(switches[i], end) : end;
        redundancy += curve_at(curve, from) * (to - from);
    }
    return redundancy;
}

/* At a minimum, the derivative of the redundancy by each switch x[i] is zero. For the curve f that gives
 *
 *     x[i + 1] = x[i] + (f(x[i - 1]) - f(x[i])) / -f'(x[i])
 *
 * so the first switch determines all the others. This writes them. The same formula gives the distance at
 * which the last level should stop, and this returns whether that is short of `end`. */
static bool propagate_switches(detail_curve curve, double first, double *switches, int count, double end) {
    double previous = 0;
    double next = first;
    for (int i = 0; i < count; i++) {
        double x = fmin(next, end);
        switches[i] = x;
        double slope = curve_slope(curve, x);
        next = slope < 0 ? x + (curve_at(curve, previous) - curve_at(curve, x)) / -slope : INFINITY;
        previous = x;
    }
    return next < end;
}

/* The paper uses the simplex method, which may stop in a local minimum. We use a shooting method instead: we
 * scan for every first switch whose last level stops exactly at `end`, and keep the best. */
void curve_best_switches(detail_curve curve, double *switches, int count, double end) {
    assert(count >= 1 && count < CURVE_MAX_LEVELS);
    double min_redundancy = INFINITY;
    double best_first = end / 2;
    double previous_first = 0;
    bool was_short = true;
    for (int i = 0; i <= SEARCH_STEPS; i++) {
        double first = end * pow(MIN_FIRST_SWITCH, 1 - (double)i / SEARCH_STEPS);
        bool is_short = propagate_switches(curve, first, switches, count, end);
        if (is_short != was_short) {
            double low = previous_first;
            double high = first;
            for (int k = 0; k < BISECTIONS; k++) {
                double middle = (low + high) / 2;
                if (propagate_switches(curve, middle, switches, count, end) == was_short)
                    low = middle;
                else
                    high = middle;
            }
            double redundancy = curve_redundancy(curve, switches, count, end);
            if (redundancy < min_redundancy) {
                min_redundancy = redundancy;
                best_first = low;
            }
        }
        was_short = is_short;
        previous_first = first;
    }
    propagate_switches(curve, best_first, switches, count, end);
}
