#include "server/builder/perception/curve.h"

#include "common/array.h"
#include "common/vector.h"

#include <cminpack.h>

double curve_at(curve f, double x) {
    return f.a * exp(f.b * x) + f.c * exp(f.d * x);
}

typedef struct samples {
    const double *xs, *ys;
    double span;
} samples;

/* The parameters are logarithms, which keeps their signs. No term may outlast the samples by much, since they
 * say nothing of what lies beyond. */
static curve curve_of(const double p[4], double span) {
    return (curve){exp(clamp(p[0], -30, 3)), -(0.5 + exp(clamp(p[1], -30, 12))) / span,
                   exp(clamp(p[2], -30, 3)), -(0.5 + exp(clamp(p[3], -30, 12))) / span};
}

static int residuals(void *user, int count, int parameters, const double *p, double *out, int flag) {
    (void)parameters, (void)flag;
    const samples *s = user;
    for (int i = 0; i < count; i++) out[i] = curve_at(curve_of(p, s->span), s->xs[i]) - s->ys[i];
    return 0;
}

curve curve_fit(const double *xs, const double *ys, size_t count, double *r_squared) {
    samples s = {xs, ys, xs[count - 1]};
    double first = fmax(ys[0], 1e-6);
    double p[4] = {log(0.75 * first), log(20), log(0.25 * first), log(4)};
    size_t room = 5 * count + 20;
    double *errors = allocate(count + room, sizeof *errors);
    double mean = 0;
    double spread = 0;
    double missed = 0;
    lmdif1(residuals, &s, (int)count, 4, p, errors, 1e-10, (int[4]){0}, errors + count, (int)room);
    for (size_t i = 0; i < count; i++) mean += ys[i] / (double)count;
    for (size_t i = 0; i < count; i++) {
        spread += (ys[i] - mean) * (ys[i] - mean);
        missed += errors[i] * errors[i];
    }
    free(errors);
    *r_squared = spread > 0 ? 1 - missed / spread : 1;
    curve f = curve_of(p, s.span);
    return f.b <= f.d ? f : (curve){f.c, f.d, f.a, f.b};
}

double curve_redundancy(curve f, const double *switches, int count, double end) {
    double sum = -(f.a * expm1(f.b * end) / f.b + f.c * expm1(f.d * end) / f.d);
    for (int i = 0; i <= count; i++) {
        double from = i ? fmin(switches[i - 1], end) : 0;
        sum += curve_at(f, from) * ((i < count ? fmin(switches[i], end) : end) - from);
    }
    return sum;
}

/* Where the redundancy is level in one switch, that and the one before it give the next. This follows them
 * from the first, and gives where the last level would end. */
static double follow(curve f, double first, double *switches, int count, double end) {
    double before = 0;
    double at = first;
    for (int i = 0; i < count; i++) {
        switches[i] = at = fmin(at, end);
        double slope = f.a * f.b * exp(f.b * at) + f.c * f.d * exp(f.d * at);
        double next = slope < 0 ? at + (curve_at(f, before) - curve_at(f, at)) / -slope : INFINITY;
        before = at;
        at = next;
    }
    return at;
}

/* The paper uses the simplex method, which may stop in a hollow. We try every first switch whose levels end
 * at `end`, and keep the best. */
void curve_best_switches(curve f, double *switches, int count, double end) {
    enum { TRIALS = 600, HALVINGS = 50 };
    double least = INFINITY;
    double best = end / 2;
    double previous = 0;
    bool was_short = true;
    for (int i = 0; i <= TRIALS; i++) {
        double first = end * pow(1e-7, 1 - (double)i / TRIALS);
        double low = previous;
        double high = first;
        bool is_short = follow(f, first, switches, count, end) < end;
        for (int k = 0; is_short != was_short && k < HALVINGS; k++) {
            double middle = (low + high) / 2;
            *((follow(f, middle, switches, count, end) < end) == was_short ? &low : &high) = middle;
        }
        double waste = is_short != was_short ? curve_redundancy(f, switches, count, end) : INFINITY;
        if (waste < least) best = low;
        least = fmin(least, waste);
        was_short = is_short;
        previous = first;
    }
    follow(f, best, switches, count, end);
}
