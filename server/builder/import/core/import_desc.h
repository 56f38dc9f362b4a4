/* import_desc.h: the options of an import, which mostly come from the flags of `veduta build`. */
#pragma once
#include "common/progress.h"
#include "server/builder/model/feature.h"

#include <stdio.h>

typedef struct import_desc {
    const char *const *paths; /* files, folders and archives */
    size_t path_count;

    /* Each of these strings is the value of the flag of the same name, or NULL. */
    const char *crs;          /* the inputs' CRS, in place of the one that they name */
    const char *lod;          /* such as "2" or "2.2": the highest level of detail to choose */
    const char *height_field; /* the attribute that holds a footprint's height */
    const char *up;           /* "y" or "z": the vertical axis of OBJ and glTF meshes */
    const char *terrain;      /* the path of an elevation model */
    const char *allow;        /* a further folder that side files, such as textures, may lie in */
    const char *attribution;  /* the line that credits the data; at most 350 bytes */

    bool strict;      /* whatever would be skipped with a warning is an error */
    FILE *side_files; /* receives the path of each side file that is found, ended by a zero; may be NULL */
    int threads;
    const char *scratch; /* a folder for temporary files */
    feature_sink sink;   /* receives the features (city objects) */
    progress *progress;  /* its current stage is the import; may be NULL */
} import_desc;
