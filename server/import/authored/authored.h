/* authored.h: reads buildings that are non-uniform textures already. */
#pragma once
#include "server/import/core/importer.h"

/* The text format of docs/authoring.md. */
bool authored_read(const input *in, failure *err);
/* HNI images in a PNG, as `veduta export` writes them. */
bool sheet_read(const input *in, failure *err);
/* The text of the chunk that marks such a PNG, if that is among these first bytes; or NULL. Release with
 * free(). */
char *sheet_mark(const uint8_t *bytes, size_t size);
