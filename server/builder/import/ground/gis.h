/* gis.h: opens files with GDAL, quietly and with no network. */
#pragma once
#include "server/builder/import/ground/gdal_library.h"

/* `drivers` ends with NULL. NULL on failure, with GDAL's cause. */
GDALDatasetH gis_open(const char *path, unsigned kind, const char *const *drivers, error_message *err);
/* "EPSG:2154", or WKT; NULL for none. Release with free(). */
char *gis_crs_name(OGRSpatialReferenceH crs);
/* Releases what GDAL keeps, if it was used. */
void gis_end(void);
