/* tags.h: what OpenStreetMap's tags say about a building's form (Simple 3D Buildings) and about the ground.
 */
#pragma once
#include "server/builder/import/ground/extrude.h"

/* Whether the key is there with any value but "no". */
bool tag_is_set(const char *tags, const char *key);
/* Writes every tag as a member of an open object. */
void tags_write(json_writer *writer, const char *tags);

/* From `height`, or else from the levels and the roof. NAN when neither is given. */
double tags_height(const char *tags, const polygon *footprint);
/* Heights count from the ground, and `top` is NAN where the tags give none. Colours that a part lacks come
 * from `outer`, the tags of its building. */
extrusion tags_extrusion(const char *tags, const char *outer, const polygon *footprint);

typedef struct ground_style {
    feature_type type; /* FEATURE_TYPES for what is not drawn */
    material material;
    double width; /* of a line; 0 for an area */
} ground_style;

ground_style tags_ground(const char *tags, bool is_closed);
