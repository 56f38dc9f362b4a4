/* import.h: reads the input files of a build, each told by its content, into features. */
#pragma once
#include "server/builder/import/core/import_desc.h"
#include "server/store/summary.h"

/* Sets the header's CRS, place and credit, and summary->skipped. */
bool import_files(const import_desc *desc, city_summary *summary, error_message *err);
