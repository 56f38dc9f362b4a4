/* percentile.h: percentiles of measurements. */
#pragma once
#include "common/array.h"

typedef ARRAY(double) measurement_list;

/* Sorts the list. `share` runs from 0 to 1. An empty list gives 0. */
double percentile_of(measurement_list *samples, double share);
