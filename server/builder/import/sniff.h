/* sniff.h: opens an input file and detects its format from its content. The file's extension counts only for
 * a few formats whose content does not settle the matter. */
#pragma once
#include "server/builder/import/core/importer.h"

/* The order has no meaning. import.c has each format's reader, and says which are read first. */
typedef enum format {
    FORMAT_UNKNOWN,
    FORMAT_ARCHIVE, /* or one compressed file */
    FORMAT_RASTER,  /* an elevation model: GeoTIFF or SRTM */
    FORMAT_CITYJSON,
    FORMAT_CITYGML,
    FORMAT_OBJ,
    FORMAT_GLTF,
    FORMAT_NUT,        /* non-uniform textures (buildings as nested grids) as text: docs/authoring.md */
    FORMAT_HNI_PNG,    /* such grids packed in a PNG by `veduta export`, as HNI images: docs/hni.md */
    FORMAT_FOOTPRINTS, /* Shapefile, GeoPackage or FlatGeobuf */
    FORMAT_GEOJSON,
    FORMAT_OSM_PBF,
    FORMAT_OSM_XML,
    FORMAT_MBTILES,
    FORMAT_TILE_FOLDER, /* vector tiles in Z/X/Y folders; found by input_list.c, since it is not a file */
} format;

/* Opens in->path and sets `*detected`, which may be FORMAT_UNKNOWN. Text in UTF-16 or UTF-32 is converted to
 * UTF-8. Call input_close() afterwards, whether or not this succeeds. */
bool input_open(input *in, format *detected, error_message *err);
void input_close(input *in);
