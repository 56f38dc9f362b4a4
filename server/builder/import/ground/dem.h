/* dem.h: one digital elevation model (DEM), which is a GeoTIFF or SRTM raster of ground heights. It is read
 * through GDAL and sampled at points in the city's coordinate reference system (CRS). terrain.c merges the
 * DEMs of a build into one surface. Only one thread may use a DEM at a time. */
#pragma once
#include "server/builder/import/core/importer.h"

typedef struct dem dem;

/* Whether the file looks like a DEM: a georeferenced raster with one band, whose samples are not bytes. */
bool dem_recognise(const char *path);
/* Opens the raster, or returns NULL. `name` is used in messages. */
dem *dem_open(const char *path, const char *name, error_message *err);
/* Closes and frees the DEM, which may be NULL. */
void dem_close(dem *raster);

/* Where a DEM lies in the city's CRS. */
typedef struct dem_placement {
    box3 box;
    v3 anchor;         /* the centre of the middle pixel */
    double pixel_size; /* the shorter side of that pixel, in metres */
} dem_placement;

/* Finds the transform from the DEM's CRS to the city's. If the city has no CRS yet, the DEM's decides it.
 * Call this before dem_sample(). */
bool dem_georeference(dem *raster, importer *imp, dem_placement *out, error_message *err);

/* What is known of the ground at a point. Where DEMs overlap, the later value in this list wins, except that
 * DEM_LAND is never replaced. The code compares these values, so their order matters. */
typedef enum dem_coverage {
    DEM_NO_DATA,
    DEM_OUTSIDE, /* beyond the raster, with the height of its nearest edge */
    DEM_LAND,
    DEM_SEA, /* exactly 0 in an SRTM tile */
} dem_coverage;

/* Samples the DEM at the x and y of each point. `coverage` has a dem_coverage for each point. Where this DEM
 * improves on that, the entry is updated and the point's z is set to the height in metres. The points should
 * lie close together, since all pixels in their bounding box are read. */
bool dem_sample(dem *raster, v3 *points, uint8_t *coverage, size_t count, error_message *err);
