/* trace.h: saves the figures of each frame of a run. */
#pragma once
#include "client/app/statistics.h"

bool trace_save_csv(const run_statistics *f, const char *path, error_message *err);
bool trace_save_plot(const run_statistics *f, const char *path, error_message *err);
