/* areas.h: the polygons of a closed way or a multipolygon. Any thread. */
#pragma once
#include "server/builder/import/osm/map.h"

/* Appends tidy polygons. Roles are not trusted: a ring inside another is a hole. False, with nothing added,
 * when a node or a way is missing or a ring does not close. */
bool osm_polygons(const osm_map *map, const osm_element *e, polygon_array *out);
