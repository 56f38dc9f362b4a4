/* tags.h: interprets OpenStreetMap's tags: the form and colours of a building (the Simple 3D Buildings
 * scheme), and the style of what lies on the ground. `tags` is always a tag list as osm_tags() returns it.
 * Lengths are in metres. Any thread. */
#pragma once
#include "server/builder/import/ground/extrude.h"

/* Whether the key is there with any value but "no". */
bool tag_is_set(const char *tags, const char *key);
/* Writes every tag as a member of the JSON object that is open. */
void tags_write(json_writer *writer, const char *tags);

/* Returns a building's height, from `height` or else from its levels and roof. NAN if it has neither. */
double tags_height(const char *tags, const polygon *footprint);
/* Returns the form and colours of a building or a building part. Its `bottom` and `top` count from the
 * ground, and `top` is NAN if the tags state no height. A part with no colours of its own takes them from
 * `building_tags`. For a building itself, pass an empty string. */
extrusion tags_extrusion(const char *tags, const char *building_tags, const polygon *footprint);

/* How a street, a railway, water or land cover is drawn on the terrain. */
typedef struct ground_style {
    feature_type type; /* such as FEATURE_ROAD; the count, FEATURE_TYPES, means that it is not drawn */
    material material;
    double width; /* of the ribbon that a line is drawn as; 0 for a filled area */
} ground_style;

/* Returns the style of a way or a multipolygon. Only one that `is_closed` can be a filled area. */
ground_style tags_ground_style(const char *tags, bool is_closed);
