/* mesh.h: reads OBJ and glTF in doubles, which map coordinates need. */
#pragma once
#include "server/builder/import/core/importer.h"

bool obj_read(const input *in, error_message *err);
bool gltf_read(const input *in, error_message *err);

static inline v3 mesh_upright(v3 p, bool y_is_up) {
    return y_is_up ? v3_make(p.x, -p.z, p.y) : p;
}

/* A building, unless the name of the object or of its material says otherwise. */
feature_type mesh_type_named(const char *name);
