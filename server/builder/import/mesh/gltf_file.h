/* gltf_file.h: the JSON and the buffers of a glTF 2.0 or GLB file, and checked reads from them. */
#pragma once
#include "common/json_tree.h"
#include "common/wire.h"
#include "server/builder/import/core/importer.h"

typedef struct gltf_file {
    arena memory;
    const json *root;
    ARRAY(byte_array) buffers;
} gltf_file;

typedef ARRAY(double) number_array;

/* Close it whether or not this succeeds. */
bool gltf_open(const input *in, gltf_file *f, error_message *err);
void gltf_close(gltf_file *f);

/* An item of one of the top-level arrays, or NULL. */
const json *gltf_item(const gltf_file *f, const char *array, const json *index);
/* A reader that has failed if the view is not valid. */
wire_reader gltf_view(const gltf_file *f, const json *index);
/* Replaces `out` with the first `width` numbers of each element. */
bool gltf_accessor(const gltf_file *f, const json *index, size_t width, number_array *out,
                   error_message *problem);
