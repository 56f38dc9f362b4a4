/* samples.h: percentiles of measurements. */
#pragma once
#include "common/array.h"

typedef ARRAY(double) sample_list;

/* Sorts the list. `share` runs from 0 to 1. An empty list gives 0. */
double samples_percentile(sample_list *samples, double share);
