/* footprints.h: imports vector GIS files through GDAL. Polygons are extruded into buildings, unless they are
 * the faces of a 3D model already, and the lines of street layers are draped over the terrain. Each function
 * reads one whole file and passes its features (city objects) to the import's sink, from several threads. */
#pragma once
#include "server/builder/import/core/importer.h"

/* Reads a Shapefile, a GeoPackage or a FlatGeobuf file. */
bool footprints_read(const input *in, error_message *err);
/* Reads GeoJSON, or a sequence of GeoJSON features. */
bool footprints_read_geojson(const input *in, error_message *err);
