/* mtl.h: the materials of an OBJ file. */
#pragma once
#include "common/arena.h"
#include "common/hash_map.h"
#include "server/builder/import/core/feature_builder.h"

typedef struct mtl_material {
    double colour[3], transparency;
    bool has_colour;
    texture_source texture; /* with no reference if there is none */
    double scale[3], offset[3];
} mtl_material;

/* A zeroed one is empty. */
typedef struct mtl_library {
    arena memory;
    hash_map by_name;
    ARRAY(mtl_material) materials;
} mtl_library;

/* `names` is the rest of an mtllib line. A missing file is skipped. */
bool mtl_load(mtl_library *l, const input *in, const char *names, error_message *err);
/* NULL when it is not there. */
const mtl_material *mtl_find(const mtl_library *l, const char *name);
void mtl_free(mtl_library *l);

/* Cuts the first word off a line, and leaves the rest without blanks at its ends. */
const char *line_keyword(char **line);
