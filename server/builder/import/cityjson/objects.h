/* objects.h: makes one feature (selectable object) from a CityJSON city object and its descendants, such as a
 * building and its parts. It chooses a level of detail for each object, and merges their geometry and
 * attributes. */
#pragma once
#include "server/builder/import/cityjson/geometry.h"

typedef struct city_object {
    const char *id;
    const json *value;
} city_object;

/* Emits the feature. objects[0] is the root, whose id and type the feature takes. An object with broken
 * geometry is reported to input_skip(), and the others are kept. Any thread may call this. */
bool objects_emit(const document *doc, const city_object *objects, size_t count, error_message *err);
