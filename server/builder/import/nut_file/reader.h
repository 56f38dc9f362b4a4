/* reader.h: the importer's entry points for the two formats whose buildings are already non-uniform textures
 * (NUTs), that is, nested grids of solid cells. No triangles have to be converted. */
#pragma once
#include "server/builder/import/core/importer.h"

/* Reads a .nut file, the text format that docs/authoring.md describes. */
bool nut_file_read(const input *in, error_message *err);
/* Reads a PNG of HNI images (NUTs packed into pixels), as `veduta export` writes it. */
bool hni_png_read(const input *in, error_message *err);
/* Searches the first `size` bytes of a PNG for the text chunk that marks it as holding HNI images. Returns
 * the chunk's text, which names the CRS and may be empty, or NULL if there is none. Release it with
 * free(). */
char *hni_png_find_crs(const uint8_t *bytes, size_t size);
