/* import_desc.h: the options of an import. */
#pragma once
#include "common/progress.h"
#include "server/builder/model/feature.h"

#include <stdio.h>

typedef struct import_desc {
    const char *const *paths;
    size_t path_count;
    const char *crs; /* of the input, in place of what it names; or NULL */
    const char *lod; /* "2" or "2.2": take no level of detail above it where there is a choice; or NULL */
    const char *height_field, *up, *terrain; /* as the flags of those names; or NULL */
    const char *allow;                       /* a further folder that side files may lie in; or NULL */
    const char *attribution;                 /* at most 350 bytes; or NULL */
    bool strict;                             /* whatever would be skipped is an error */
    FILE *side_files;                        /* gets the path of each, and a zero after it; or NULL */
    int threads;
    const char *scratch; /* a folder for temporary files */
    feature_sink sink;
    progress *progress; /* its current stage is the import; may be NULL */
} import_desc;
