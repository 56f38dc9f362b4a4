/* side_file.h: the files that an input refers to: textures, materials and buffers. */
#pragma once
#include "server/builder/import/core/importer.h"

/* Finds what a reference names, however its author's system spelt it. It must be an ordinary file within the
 * input's own tree or --allow. `folder` is where a relative one starts. NULL on failure; release with free().
 */
char *side_file_find(const input *in, const char *folder, const char *reference, error_message *err);
/* The bytes of such a file, or of a base64 data URI. */
bool side_file_read(const input *in, const char *folder, const char *reference, byte_array *out,
                    error_message *err);
