/* report.h: prints a city's summary to standard output, for `veduta build`, `generate` and `info`. */
#pragma once
#include "server/store/summary.h"

void report_summary(const city_summary *summary, bool json);
