/* citygml.h: reads CityGML 1.0, 2.0 and 3.0. */
#pragma once
#include "server/builder/import/core/importer.h"

bool citygml_read(const input *in, error_message *err);
