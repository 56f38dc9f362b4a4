/* cityjson.h: the reader for CityJSON 1.0, 1.1 and 2.0, and for CityJSONSeq, its form with one top-level
 * object on each line. */
#pragma once
#include "server/builder/import/core/importer.h"

/* Emits one feature (selectable object) for each top-level city object, together with its descendants, such
 * as building parts. It uses all the import's threads. */
bool cityjson_read(const input *in, error_message *err);
