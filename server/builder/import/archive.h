/* archive.h: unpacks archives (zip, 7z, tar) and compressed files (gzip, bzip2, xz, zstd) into a temporary
 * folder, so that the importers can read their contents as ordinary files. input_list.c is its caller. */
#pragma once
#include "common/error.h"

#include <stdint.h>

/* Owns the temporary folder of one build. Set `scratch` and zero the rest. If a build is killed, the next
 * one to unpack anything in the same scratch folder removes what was left. */
typedef struct unpacker {
    const char *scratch; /* where to make the temporary folder */
    char *folder;        /* NULL until the first archive */
    int lock;            /* a descriptor of `folder`, whose flock() marks it as in use */
    int count;           /* archives so far; each gets a numbered subfolder */
} unpacker;

/* Unpacks the file at `path` into a new subfolder and returns that folder's path, or NULL on failure. Release
 * the path with free(). `name` is what messages call the file. `*budget` is how many bytes may still be
 * written, and is reduced. `*is_single_file` is set if this was one compressed file, not an archive. */
char *unpacker_extract(unpacker *u, const char *path, const char *name, uint64_t *budget,
                       bool *is_single_file, error_message *err);
/* Removes everything that was unpacked. */
void unpacker_free(unpacker *u);
