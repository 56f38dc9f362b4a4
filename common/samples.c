#include "common/samples.h"

#include <math.h>

double samples_percentile(sample_list *samples, double share) {
    if (!samples->count) return 0;
    array_sort(samples, ascending_double);
    double place = share * (double)(samples->count - 1);
    double below = samples->items[(size_t)floor(place)], above = samples->items[(size_t)ceil(place)];
    return below + (above - below) * (place - floor(place));
}
