/* mtl.h: reads the MTL files that hold the materials of an OBJ file. Only the diffuse colour (Kd), the
 * opacity (d) and the diffuse texture (map_Kd) are read. */
#pragma once
#include "common/arena.h"
#include "common/hash_map.h"
#include "server/builder/import/core/feature_builder.h"

typedef struct mtl_material {
    double colour[3];    /* red, green and blue, from 0 to 1 */
    double transparency; /* 0 is opaque */
    bool has_colour;
    texture_source texture;     /* its `reference` is NULL if there is no texture */
    double scale[3], offset[3]; /* applied to texture coordinates, in that order */
} mtl_material;

/* The materials of all MTL files that one OBJ file names. A zero-initialised library is empty. */
typedef struct mtl_library {
    arena memory;
    hash_map by_name; /* from the hash of a name to an index in `materials` */
    ARRAY(mtl_material) materials;
} mtl_library;

/* Loads the files of an mtllib statement. `names` is the rest of its line: one name, which may hold blanks,
 * or several. A file that cannot be read is skipped with a warning, which is an error under --strict. */
bool mtl_load(mtl_library *library, const input *in, const char *names, error_message *err);
/* Returns the material of that name, or NULL. The pointer is valid until the next mtl_load(). */
const mtl_material *mtl_find(const mtl_library *library, const char *name);
void mtl_free(mtl_library *library);

/* Splits a line of OBJ or MTL in place. Returns its first word, and points `*line` at the rest, without the
 * blanks at either end. */
const char *line_split_word(char **line);
