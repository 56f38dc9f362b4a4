/* atomic_file.h: an output file that is written under a temporary name and renamed once it is complete, so
 * that readers never see half of it. A process may have only one open at a time.
 *
 * The temporary file is removed on exit, and when SIGINT, SIGTERM or SIGHUP ends the program. One that a
 * crash leaves behind is removed the next time that the same path is written. */
#pragma once
#include "common/error.h"

typedef struct atomic_file {
    char *path;      /* the final name, with symbolic links resolved */
    char *temporary; /* the name to write to, in the same folder */
    int descriptor;  /* an open descriptor of the temporary file */
} atomic_file;

/* Creates the temporary file. After success, call either atomic_file_commit() or atomic_file_discard(). */
bool atomic_file_begin(atomic_file *file, const char *path, error_message *err);
/* Syncs the file to disk and renames it. On failure it is discarded, and any old file stays as it was. */
bool atomic_file_commit(atomic_file *file, error_message *err);
/* Closes and removes the temporary file. */
void atomic_file_discard(atomic_file *file);
