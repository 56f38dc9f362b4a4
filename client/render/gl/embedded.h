/* embedded.h: the shaders and the scenarios, as the build embeds them. */
#pragma once

typedef struct embedded_file {
    const char *name, *text;
} embedded_file;

/* Ends with a NULL name. */
extern const embedded_file embedded_files[];

/* Empty for a name that is none of them. */
const char *embedded_text(const char *name);
/* For a developer: these come first from now on. They end with a NULL name, or are NULL. */
void embedded_override(const embedded_file *files);
