/* Percentiles, by linear interpolation between the two nearest ranks. */
#include "common/percentile.h"

#include <assert.h>
#include <math.h>

double percentile_of(measurement_list *samples, double fraction) {
    assert(fraction >= 0 && fraction <= 1);
    if (!samples->count) return 0;
    array_sort(samples, ascending_double);
    double rank = fraction * (double)(samples->count - 1);
    double below = samples->items[(size_t)floor(rank)];
    double above = samples->items[(size_t)ceil(rank)];
    return below + (above - below) * (rank - floor(rank));
}
