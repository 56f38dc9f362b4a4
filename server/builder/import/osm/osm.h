/* osm.h: reads OpenStreetMap files. */
#pragma once
#include "server/builder/import/core/importer.h"

bool osm_read_pbf(const input *in, error_message *err);
bool osm_read_xml(const input *in, error_message *err);
