/* osm.h: imports OpenStreetMap files. Buildings are extruded from their outlines and tags, streets, water and
 * green areas are draped over the terrain, and each node that is tagged as a tree gets a model of one. Each
 * function reads one whole file and passes its features (city objects) to the import's sink, from several
 * threads. */
#pragma once
#include "server/builder/import/core/importer.h"

/* Reads the binary format, .osm.pbf. */
bool osm_read_pbf(const input *in, error_message *err);
/* Reads the XML format, .osm. */
bool osm_read_xml(const input *in, error_message *err);
