/* Finds the folder of the running program through Linux's /proc, or else takes the current folder. */
#include "common/sibling_program.h"

#include "common/array.h"

#include <libgen.h>

char *sibling_program_path(const char *command) {
    char *self = realpath("/proc/self/exe", NULL);
    char *path = format_text("%s/veduta-%s", self ? dirname(self) : ".", command);
    free(self);
    return path;
}
