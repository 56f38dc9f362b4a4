/* terrain.h: the ground that footprints stand on and that streets are draped over during an import.
 *
 * It comes from elevation rasters or, if there are none, from the terrain triangles of a 3D model among the
 * inputs. With neither, it is the plane z = 0. Heights are taken from the triangles that the terrain itself
 * is made of, so what is placed on it fits it. Coordinates are metres in the city's coordinate reference
 * system (CRS). */
#pragma once
#include "server/builder/import/core/importer.h"

terrain *terrain_create(importer *imp);
void terrain_destroy(terrain *ground);

/* Adds an elevation raster. Where rasters overlap, the first wins. `name` is used in messages. */
bool terrain_add_raster(terrain *ground, const char *path, const char *name, error_message *err);
/* Copies terrain triangles from a 3D model. Any thread, but not while heights are being queried. */
void terrain_add_triangles(terrain *ground, const triangle *triangles, size_t count);
/* Chooses the grid that the rasters are resampled on, to suit `area`, the rough extent of the city. Call it
 * once the city has its CRS and before querying heights. Later calls do nothing. */
bool terrain_prepare(terrain *ground, box3 area, error_message *err);

/* Returns the z of the ground at the point's x and y. Any thread. If a raster cannot be read here or in
 * terrain_drape(), terrain_emit() reports that later. */
double terrain_height(terrain *ground, v3 point);
/* Cuts a horizontal triangle along the ground's edges, lays the resulting triangles on the ground, and
 * appends them to `out`. Any thread. */
void terrain_drape(terrain *ground, const triangle *flat, triangle_array *out);

/* Passes the rasters' triangles to the import's sink as features (city objects) of type terrain. They cover
 * `area` and a margin around it, or all of the rasters if `area` is empty. */
bool terrain_emit(terrain *ground, box3 area, error_message *err);
