/* atomic_file.h: a file that is written under a temporary name, and takes its real name only once it is
 * whole. One at a time. A draft is removed when a signal ends the program, or else by the next draft of its
 * name. */
#pragma once
#include "common/error.h"

typedef struct atomic_file {
    char *path, *temporary;
    int file;
} atomic_file;

bool atomic_file_begin(atomic_file *file, const char *path, error_message *err);
/* Both end the draft. A failed one leaves whatever had the real name as it was. */
bool atomic_file_commit(atomic_file *file, error_message *err);
void atomic_file_discard(atomic_file *file);
