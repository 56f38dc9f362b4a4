/* input_list.h: turns the paths that a user gives into a list of files, through folders and archives. */
#pragma once
#include "common/arena.h"
#include "server/builder/import/archive.h"
#include "server/builder/import/sniff.h"

typedef struct input_file {
    input input; /* its names only */
    format format;
    uint64_t size;
} input_file;

/* Set `importer` and the unpacker's scratch, and zero the rest. */
typedef struct input_list {
    importer *importer;
    unpacker unpacker;
    arena memory;
    ARRAY(input_file) files;
    ARRAY(uint64_t) seen; /* a device and an inode each */
    uint64_t allowance;
} input_list;

/* What is not known is passed over in a folder or an archive, and is an error as a path of its own. */
bool input_list_add(input_list *g, const char *path, error_message *err);
void input_list_free(input_list *g);
