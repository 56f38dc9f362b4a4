/* cityjson.h: reads CityJSON 1.0, 1.1 and 2.0, and CityJSONSeq. */
#pragma once
#include "server/builder/import/core/importer.h"

bool cityjson_read(const input *in, error_message *err);
