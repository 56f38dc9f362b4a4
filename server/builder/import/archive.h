/* archive.h: unpacks archives and compressed files into a temporary folder. */
#pragma once
#include "common/error.h"

#include <stdint.h>

/* Set `scratch` and zero the rest. What a killed build leaves is removed by the next. */
typedef struct unpacker {
    const char *scratch;
    char *folder;
    int lock, count;
} unpacker;

/* Gives a new folder with the contents, or NULL; release the name with free(). `*allowance` is the bytes that
 * may still be written. `*is_single` says that it was one compressed file, not an archive. */
char *unpack(unpacker *u, const char *path, const char *name, uint64_t *allowance, bool *is_single,
             error_message *err);
/* Removes everything that was unpacked. */
void unpacker_end(unpacker *u);
