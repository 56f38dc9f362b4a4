/* fields.h: finds the fields of a footprint layer by their usual names. */
#pragma once
#include <stdbool.h>

/* Each gives how well the name fits: the higher the better, and 0 for not at all. */
int field_is_height(const char *name);
int field_is_levels(const char *name);
int field_is_base(const char *name);
int field_is_id(const char *name);
bool field_is_in_feet(const char *name);

bool layer_is_buildings(const char *name);
bool layer_is_streets(const char *name);
