/* export.h: writes a city's finest form as a mesh, in the city's own coordinates. */
#pragma once
#include "server/builder/export/leaf_meshes.h"

/* `id` is as for leaf_meshes_read. glTF is y up, as it must be, with a node's place in its translation. */
bool export_glb(store *s, const char *id, const char *path, error_message *err);
/* Likewise y up, unless the city has a CRS. Its materials and textures go beside it, under its name. */
bool export_obj(store *s, const char *id, const char *path, error_message *err);

/* Only what is ray cast, as HNI images. */
bool export_png(store *s, const char *id, const char *path, error_message *err);

#define EXPORT_NOTHING "there are no surfaces to export: the city was built with points or lines alone"

static inline v3 export_y_up(v3 p) {
    return v3_make(p.x, p.z, -p.y);
}
