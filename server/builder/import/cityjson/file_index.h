/* file_index.h: one streaming pass over a CityJSON or CityJSONSeq file. It checks the syntax, finds where the
 * parts are, and shelves the vertices, so that the keys may come in any order and the file may be any size.
 */
#pragma once
#include "common/json_tree.h"
#include "server/builder/import/cityjson/object_hierarchy.h"
#include "server/builder/import/core/importer.h"
#include "server/builder/import/core/spill_array.h"

typedef struct span {
    uint64_t start, end;
} span;

typedef struct indexed_object {
    span span;
    const char *id;
} indexed_object;

typedef enum file_section {
    SECTION_METADATA,
    SECTION_TRANSFORM,
    SECTION_TEMPLATES,
    SECTION_MATERIALS,
    SECTION_TEXTURES,
    FILE_SECTIONS
} file_section;

typedef struct file_index {
    arena memory;
    const char *type, *material_theme, *texture_theme; /* or NULL */
    span sections[FILE_SECTIONS];                      /* empty when absent */
    spill_array vertices, texture_vertices;            /* three doubles each, and two */
    ARRAY(indexed_object) objects;
    object_hierarchy hierarchy; /* of the objects, in their order */
    ARRAY(span) features;       /* the documents after the first */
} file_index;

/* Free it whether or not this succeeds. */
bool file_index_scan(const input *in, file_index *out, error_message *err);
void file_index_free(file_index *o);
/* NULL on failure. An empty span gives a JSON null. */
const json *file_index_parse(const input *in, span s, arena *memory, error_message *err);
