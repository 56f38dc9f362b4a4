/* citygml.h: the reader for CityGML 1.0, 2.0 and 3.0. */
#pragma once
#include "server/builder/import/core/importer.h"

/* Emits one feature (selectable object) for each top-level city object, together with its building parts. It
 * uses all the import's threads. */
bool citygml_read(const input *in, error_message *err);
