/* import.h: the first stage of `veduta build`. It finds the input files, detects the format of each, and runs
 * that format's reader. The readers convert coordinates to one CRS and pass features (city objects) to a
 * sink. docs/importing.md says what is read from each format. */
#pragma once
#include "server/builder/import/core/import_desc.h"
#include "server/store/summary.h"

/* Reads every input of `desc` into desc->sink, which is called from several threads at once. Sets
 * summary->skipped, and the CRS, geographic position and attribution in summary->header. */
bool import_files(const import_desc *desc, city_summary *summary, error_message *err);
