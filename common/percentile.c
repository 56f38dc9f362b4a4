#include "common/percentile.h"

#include <math.h>

double percentile_of(measurement_list *samples, double share) {
    if (!samples->count) return 0;
    array_sort(samples, ascending_double);
    double place = share * (double)(samples->count - 1);
    double below = samples->items[(size_t)floor(place)];
    double above = samples->items[(size_t)ceil(place)];
    return below + (above - below) * (place - floor(place));
}
