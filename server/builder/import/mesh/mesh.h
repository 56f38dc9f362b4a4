/* mesh.h: imports the mesh formats OBJ and glTF. Positions are read and transformed as doubles, because a
 * float is too coarse for map coordinates. Each reader takes one whole file and passes its features (city
 * objects) to the import's sink. */
#pragma once
#include "server/builder/import/core/importer.h"

/* Reads a Wavefront OBJ file, with its MTL files and textures. */
bool obj_read(const input *in, error_message *err);
/* Reads a glTF 2.0 or GLB file, on several threads. */
bool gltf_read(const input *in, error_message *err);

/* Rotates a point of a model into the city's axes, where z is up. */
static inline v3 mesh_to_z_up(v3 point, bool y_is_up) {
    return y_is_up ? v3_make(point.x, -point.z, point.y) : point;
}

/* Guesses a feature's type from how the name of an object or a material starts, as in "Road_12". Returns
 * FEATURE_BUILDING for any other name, and for NULL. */
feature_type mesh_type_from_name(const char *name);
