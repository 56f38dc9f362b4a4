/* footprints.h: reads GeoJSON, Shapefile, GeoPackage and FlatGeobuf through GDAL, and raises their polygons.
 */
#pragma once
#include "server/builder/import/core/importer.h"

bool footprints_read(const input *in, error_message *err);
bool footprints_read_geojson(const input *in, error_message *err);
