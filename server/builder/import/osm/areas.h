/* areas.h: assembles the polygons of an OpenStreetMap area, which is a closed way or a multipolygon relation.
 * Any thread, once the map is sealed. */
#pragma once
#include "server/builder/import/osm/map.h"

/* Appends the area's polygons to `out`, normalised by polygon2d_normalise(). Returns false, and adds nothing,
 * if a node or a way is missing, a ring does not close, or the relation has too many ways. */
bool osm_polygons(const osm_map *map, const osm_element *area, polygon_array *out);
