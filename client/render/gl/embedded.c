/* Looks up the shaders and the scenarios (files of drawing styles) that are compiled into the program. */
#include "client/render/gl/embedded.h"

#include <string.h>

static const embedded_file *overrides;

static const char *find_text(const embedded_file *table, const char *name) {
    for (const embedded_file *file = table; file && file->name; file++)
        if (strcmp(file->name, name) == 0) return file->text;
    return NULL;
}

const char *embedded_text(const char *name) {
    const char *text = find_text(overrides, name);
    if (!text) text = find_text(embedded_files, name);
    return text ? text : "";
}

void embedded_override(const embedded_file *files) {
    overrides = files;
}
