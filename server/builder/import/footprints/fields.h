/* fields.h: guesses what the fields (attribute columns) and the layers of a GIS data set hold, from the names
 * that are usual in many languages. Punctuation and the case of ASCII letters are ignored. Any thread. */
#pragma once
#include <stdbool.h>

/* Each of these scores how well a field's name fits one meaning: the higher the better, and 0 for not at all.
 * The meanings are a building's height, its number of levels, the height of its base above the ground, and
 * its id. Only scores from the same function can be compared. */
int field_height_score(const char *name);
int field_levels_score(const char *name);
int field_base_score(const char *name);
int field_id_score(const char *name);
/* Whether the name says that the unit is the foot, as "height_ft" does. */
bool field_is_in_feet(const char *name);

/* Whether a layer's name suggests buildings, or streets. */
bool layer_is_buildings(const char *name);
bool layer_is_streets(const char *name);
