/* member.h: makes one feature (selectable object) from a top-level CityGML object, with its building parts,
 * boundary surfaces, openings and installations. citygml.c calls it for each object in a member (such as a
 * cityObjectMember) of the file. */
#pragma once
#include "server/builder/import/citygml/xlinks.h"

/* Emits the feature. `file_crs` serves geometry that names no CRS of its own, and may be NULL. An object
 * without an id is named after its class and `member_index`. Any thread may call this. */
bool member_emit(const input *in, const element *object, const xlink_index *xlinks, const char *file_crs,
                 size_t member_index, error_message *err);
