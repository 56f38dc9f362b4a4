/* report.h: prints a city's summary to standard output. */
#pragma once
#include "server/store/summary.h"

void report_summary(const city_summary *s, bool json);
