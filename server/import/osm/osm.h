/* osm.h: reads OpenStreetMap files. */
#pragma once
#include "server/import/core/importer.h"

bool osm_read_pbf(const input *in, failure *err);
bool osm_read_xml(const input *in, failure *err);
