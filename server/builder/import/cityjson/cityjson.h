/* cityjson.h: the reader for CityJSON 1.0, 1.1 and 2.0, and for CityJSONSeq, its form with one object
 * a line. */
#pragma once
#include "server/builder/import/core/importer.h"

/* Emits one feature for each top-level city object, together with its parts. It uses all the import's
 * threads. */
bool cityjson_read(const input *in, error_message *err);
