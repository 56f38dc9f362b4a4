/* cityjson.h: reads CityJSON 1.0, 1.1 and 2.0, and CityJSONSeq. */
#pragma once
#include "server/import/core/importer.h"

bool cityjson_read(const input *in, failure *err);
