/* side_file.h: finds and reads side files, which are those that an input refers to: textures, material
 * libraries, buffers and includes. An input is not trusted, so they must lie within its root folder or that
 * of --allow. */
#pragma once
#include "server/builder/import/core/importer.h"

/* Returns the real path of the ordinary file that `reference` names, or NULL on failure; release it with
 * free(). A relative reference starts at `folder`. Backslashes, wrong case, percent-encoding and file:// are
 * accepted. The error is a clause, such as "it is missing", for the caller to put after the file's name. */
char *side_file_find(const input *in, const char *folder, const char *reference, error_message *err);
/* Appends the bytes of such a file, or of a base64 data URI, to `out`. */
bool side_file_read(const input *in, const char *folder, const char *reference, byte_array *out,
                    error_message *err);
