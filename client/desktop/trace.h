/* trace.h: saves the statistics of every measured frame of a run, for the options --trace and --plot. */
#pragma once
#include "client/app/statistics.h"

/* Writes a CSV file with a header and one row for each frame. */
bool trace_save_csv(const run_statistics *run, const char *path, error_message *err);
/* Writes an SVG file of two charts over time: the frame times against their target, and the throttle, which
 * is the quality setting that the server chose in order to meet that target. */
bool trace_save_plot(const run_statistics *run, const char *path, error_message *err);
