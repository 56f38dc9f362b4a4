/* input_list.h: expands the paths that a user gives to `veduta build` into a list of files with known
 * formats. It searches folders recursively, and unpacks archives into a temporary folder. import.c reads the
 * list. */
#pragma once
#include "common/arena.h"
#include "server/builder/import/archive.h"
#include "server/builder/import/sniff.h"

#include <sys/types.h>

typedef struct input_file {
    input input; /* not open: only its importer and paths are set */
    format format;
    uint64_t size; /* in bytes */
} input_file;

/* Identifies a file or folder, whichever path leads to it. */
typedef struct file_identity {
    dev_t device;
    ino_t inode;
} file_identity;

/* Set `importer` and `unpacker.scratch`, and zero the rest. */
typedef struct input_list {
    importer *importer;
    unpacker unpacker;
    arena memory; /* holds the paths */
    ARRAY(input_file) files;
    ARRAY(file_identity) visited;
    uint64_t unpack_budget; /* bytes that the current outermost archive may still unpack to */
} input_list;

/* Adds the file at `path`, or the files in that folder or archive. Files of unknown format are ignored, but
 * it is an error if a path that was not listed before yields no file of a known format. `path` must outlive
 * the list. */
bool input_list_add(input_list *list, const char *path, error_message *err);
/* Frees the list, and removes the files that it unpacked. */
void input_list_free(input_list *list);
