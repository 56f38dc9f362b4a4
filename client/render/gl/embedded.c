#include "client/render/gl/embedded.h"

#include <string.h>

static const embedded_file *overrides;

static const char *find(const embedded_file *f, const char *name) {
    while (f && f->name && strcmp(f->name, name) != 0) f++;
    return f ? f->text : NULL;
}

const char *embedded_text(const char *name) {
    const char *text = find(overrides, name);
    if (!text) text = find(embedded_files, name);
    return text ? text : "";
}

void embedded_override(const embedded_file *files) {
    overrides = files;
}
