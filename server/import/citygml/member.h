/* member.h: makes one feature of a city object, with its parts, boundaries, openings and installations. */
#pragma once
#include "server/import/citygml/links.h"

/* `number` names an object that has no id. Any thread. */
bool member_emit(const input *in, const element *object, const links *l, const char *file_crs, size_t number,
                 failure *err);
