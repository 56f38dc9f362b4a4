/* trace.h: saves the figures of each frame of a run. */
#pragma once
#include "client/stage/figures.h"

bool trace_save_csv(const run_figures *f, const char *path, failure *err);
bool trace_save_plot(const run_figures *f, const char *path, failure *err);
