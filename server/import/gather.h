/* gather.h: turns the paths that a user gives into a list of files, through folders and archives. */
#pragma once
#include "common/arena.h"
#include "server/import/sniff.h"
#include "server/import/unpack.h"

typedef struct source {
    input input; /* its names only */
    format format;
    uint64_t size;
} source;

/* Set `importer` and the unpacker's scratch, and zero the rest. */
typedef struct gathering {
    importer *importer;
    unpacker unpacker;
    arena memory;
    ARRAY(source) sources;
    ARRAY(uint64_t) seen; /* a device and an inode each */
    uint64_t allowance;
} gathering;

/* What is not known is passed over in a folder or an archive, and is an error as a path of its own. */
bool gather(gathering *g, const char *path, failure *err);
void gathering_free(gathering *g);
