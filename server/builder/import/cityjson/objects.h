/* objects.h: makes one feature of a city object and its descendants. */
#pragma once
#include "server/builder/import/cityjson/geometry.h"

typedef struct city_object {
    const char *id;
    const json *value;
} city_object;

/* The first object is the root. A broken feature is skipped. Any thread. */
bool objects_emit(const document *d, const city_object *objects, size_t count, error_message *err);
