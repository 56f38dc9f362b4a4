/* percentile.h: percentiles of a list of measurements, such as frame times. */
#pragma once
#include "common/array.h"

typedef ARRAY(double) measurement_list;

/* Returns the value that has this fraction (0 to 1) of the samples below it, so 0.5 is the median. It
 * sorts the list in place. An empty list yields 0. */
double percentile_of(measurement_list *samples, double fraction);
