/* footprints.h: reads GeoJSON, Shapefile, GeoPackage and FlatGeobuf through GDAL, and raises their polygons.
 */
#pragma once
#include "server/import/core/importer.h"

bool footprints_read(const input *in, failure *err);
bool footprints_read_geojson(const input *in, failure *err);
