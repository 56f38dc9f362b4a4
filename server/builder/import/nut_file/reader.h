/* reader.h: reads buildings that are non-uniform textures already. */
#pragma once
#include "server/builder/import/core/importer.h"

/* The text format of docs/authoring.md. */
bool nut_file_read(const input *in, error_message *err);
/* HNI images in a PNG, as `veduta export` writes them. */
bool hni_png_read(const input *in, error_message *err);
/* The text of the chunk that marks such a PNG, if that is among these first bytes; or NULL. Release with
 * free(). */
char *hni_png_mark(const uint8_t *bytes, size_t size);
