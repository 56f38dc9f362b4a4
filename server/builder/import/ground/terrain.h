/* terrain.h: the ground that footprints stand on and streets lie on: elevation rasters, or else the relief
 * that an input holds. With neither it is level, at 0. What stands on it sees the very triangles that are
 * drawn. */
#pragma once
#include "server/builder/import/core/importer.h"

terrain *terrain_create(importer *imp);
void terrain_destroy(terrain *t);

bool terrain_add_raster(terrain *t, const char *path, const char *name, error_message *err);
/* Any thread. */
void terrain_add_triangles(terrain *t, const triangle *triangles, size_t count);
/* Call once the city has its CRS, before asking for heights. `area` is about what will be asked for. */
bool terrain_prepare(terrain *t, box3 area, error_message *err);

/* These two serve any thread. A raster that cannot be read is reported by terrain_emit. */
double terrain_height(terrain *t, v3 point);
/* Appends the level triangle, cut to lie on the ground. */
void terrain_drape(terrain *t, const triangle *flat, triangle_array *out);

/* Hands on the rasters as features: around `area`, or whole if that is empty. */
bool terrain_emit(terrain *t, box3 area, error_message *err);
