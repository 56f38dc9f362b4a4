/* parse.h: the parsers of OpenStreetMap's two file formats. Each reads the map's input file and adds its
 * nodes, ways and relations to the map. The caller then seals the map. */
#pragma once
#include "server/builder/import/osm/map.h"

/* The fraction of an input's progress that parsing counts for. Making the city objects is the rest. */
#define OSM_PARSE_FRACTION 0.3

bool osm_parse_pbf(osm_map *map, error_message *err);
bool osm_parse_xml(osm_map *map, error_message *err);
