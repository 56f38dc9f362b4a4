/* gis.h: opens raster and vector GIS files with GDAL, which is set up to print nothing, to write no .aux.xml
 * files and to refuse HTTP requests. One thread at a time. */
#pragma once
#include "server/builder/import/ground/gdal_library.h"

/* Opens a file for reading, and loads GDAL first if need be. `kind` is GDAL_OF_RASTER or GDAL_OF_VECTOR, and
 * `drivers` names the drivers that may be tried, up to a NULL. Returns NULL on failure, with GDAL's message.
 * Close the dataset with gdal.GDALClose(). */
GDALDatasetH gis_open(const char *path, unsigned kind, const char *const *drivers, error_message *err);
/* Returns the name of a coordinate reference system, such as "EPSG:2154", or else its WKT. Returns NULL if
 * `crs` is NULL, local or undefined. Release the name with free(). */
char *gis_crs_name(OGRSpatialReferenceH crs);
/* Releases GDAL's drivers and caches, if GDAL was used. */
void gis_shutdown(void);
