/* parse.h: fills a map from the two forms of an OpenStreetMap file. */
#pragma once
#include "server/builder/import/osm/map.h"

#define OSM_PARSE_SHARE 0.3

bool osm_parse_pbf(osm_map *map, error_message *err);
bool osm_parse_xml(osm_map *map, error_message *err);
