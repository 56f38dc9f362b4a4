/* member.h: makes one feature of a city object, with its parts, boundaries, openings and installations. */
#pragma once
#include "server/builder/import/citygml/xlinks.h"

/* `number` names an object that has no id. Any thread. */
bool member_emit(const input *in, const element *object, const xlink_index *xlinks, const char *file_crs,
                 size_t number, error_message *err);
