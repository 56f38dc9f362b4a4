/* sniff.h: tells a file's format by its content. */
#pragma once
#include "server/builder/import/core/importer.h"

/* Models come before what stands on the ground, since they may hold the ground. */
typedef enum format {
    FORMAT_UNKNOWN,
    FORMAT_ARCHIVE,
    FORMAT_RASTER,
    FORMAT_CITYJSON,
    FORMAT_CITYGML,
    FORMAT_OBJ,
    FORMAT_GLTF,
    FORMAT_NUT,
    FORMAT_HNI_PNG,
    FORMAT_FOOTPRINTS,
    FORMAT_GEOJSON,
    FORMAT_OSM_PBF,
    FORMAT_OSM_XML,
    FORMAT_MBTILES,
    FORMAT_TILE_FOLDER, /* the one format that is not a file */
} format;

/* Opens in->path, and converts text in UTF-16 or UTF-32. Close it whether or not this succeeds. */
bool input_open(input *in, format *found, error_message *err);
void input_close(input *in);
