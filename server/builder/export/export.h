/* export.h: writes a city file, at its finest level of detail and in its own coordinates, in a format that
 * other programs can read. These functions are what `veduta export` runs.
 *
 * Each function writes the features (city objects) that have this `id`, or all of them if it is NULL. The
 * file at `path` is replaced only on success. A `store` is an open city file. To export a city twice, open it
 * twice, because an export loads the level-of-detail tree, and a store does that only once. */
#pragma once
#include "server/builder/export/leaf_meshes.h"

/* Writes binary glTF, in which y is up. Each mesh has a glTF node, whose translation holds its map
 * coordinates. */
bool export_glb(store *city, const char *id, const char *path, error_message *err);
/* Writes Wavefront OBJ, in which z is up if the city has a CRS, and otherwise y. `path` must be NAME.obj. The
 * materials go to NAME.mtl, and the textures to NAME-1.png and so on. Those are written in place, so a failed
 * export may leave some behind. */
bool export_obj(store *city, const char *id, const char *path, error_message *err);
/* Writes only the ray-cast buildings, as a PNG whose pixels hold the nested grids that describe them.
 * nut/hni_png.h has the layout. */
bool export_png(store *city, const char *id, const char *path, error_message *err);

/* The error message of a mesh export that found no triangles. */
#define EXPORT_NO_SURFACES "there are no surfaces to export: the city was built with points or lines alone"

/* Rotates a point from the city's axes, in which z is up, to axes in which y is up. */
static inline v3 export_y_up(v3 point) {
    return v3_make(point.x, point.z, -point.y);
}
