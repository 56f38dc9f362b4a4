/* dem.h: one elevation raster, seen from the city's CRS. One thread at a time. */
#pragma once
#include "server/builder/import/core/importer.h"

typedef struct dem dem;

/* Whether the file is a georeferenced raster with one band. */
bool dem_recognise(const char *path);
dem *dem_open(const char *path, const char *name, error_message *err);
void dem_close(dem *d);

typedef struct dem_placement {
    box3 box;
    v3 anchor;    /* the middle of one pixel */
    double pixel; /* its shorter side, in metres */
} dem_placement;

/* Ties it to the city's CRS, or gives the city its own where there is none yet. */
bool dem_georeference(dem *d, importer *imp, dem_placement *out, error_message *err);

typedef enum dem_cover { DEM_NOTHING, DEM_BESIDE, DEM_LAND, DEM_SEA } dem_cover;

/* Sets the z and the cover of the points that it knows better than their cover says. A point beside the
 * raster takes the height of its edge. */
bool dem_sample(dem *d, v3 *points, uint8_t *covers, size_t count, error_message *err);
