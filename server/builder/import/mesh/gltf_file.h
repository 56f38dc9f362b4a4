/* gltf_file.h: loads the JSON and the binary buffers of a glTF 2.0 or GLB file, and reads from the buffers
 * with bounds checks. gltf.c makes city objects of what it returns. Any thread may read from an open file.
 *
 * glTF's objects refer to each other by index. An `index` here is the JSON value that holds one, or NULL. */
#pragma once
#include "common/json_tree.h"
#include "common/wire.h"
#include "server/builder/import/core/importer.h"

typedef struct gltf_file {
    arena memory; /* holds the JSON tree */
    const json *root;
    ARRAY(byte_array) buffers;
} gltf_file;

typedef ARRAY(double) number_array;

/* Loads the input and its buffers into memory. Call gltf_close() whether or not this succeeds. */
bool gltf_open(const input *in, gltf_file *file, error_message *err);
void gltf_close(gltf_file *file);

/* Returns an item of a top-level array, such as "meshes", or NULL if there is no such item. */
const json *gltf_item(const gltf_file *file, const char *array, const json *index);
/* Returns a reader of a buffer view's bytes. If the view is not valid, the reader's `failed` is set. */
wire_reader gltf_buffer_view(const gltf_file *file, const json *index);
/* Decodes an accessor, and replaces `out` with the first `width` components of each of its elements. */
bool gltf_read_accessor(const gltf_file *file, const json *index, size_t width, number_array *out,
                        error_message *err);
