/* file_index.h: the first, streaming pass over a CityJSON or CityJSONSeq file. It checks the syntax, records
 * where each city object and top-level section lies, and stores the vertices in spill arrays (on disk if they
 * are many). cityjson.c can then parse objects one at a time, so the keys may come in any order and the file
 * may have any size. */
#pragma once
#include "common/json_tree.h"
#include "server/builder/import/cityjson/object_hierarchy.h"
#include "server/builder/import/core/importer.h"
#include "server/builder/import/core/spill_array.h"

/* The fraction of a file's progress that is put down to this pass. */
#define FILE_INDEX_PROGRESS 0.3

/* The bytes of one JSON value in the file, from `start` to before `end`. */
typedef struct span {
    uint64_t start, end;
} span;

typedef struct indexed_object {
    span span;
    const char *id;
} indexed_object;

/* The sections of a file that all its objects may refer to. */
typedef enum file_section {
    SECTION_METADATA,
    SECTION_TRANSFORM,
    SECTION_TEMPLATES,
    SECTION_MATERIALS,
    SECTION_TEXTURES,
    FILE_SECTIONS
} file_section;

/* All but `feature_lines` describe the file's first JSON document. */
typedef struct file_index {
    arena memory;                  /* holds the strings */
    const char *type;              /* the top-level "type"; or NULL */
    const char *material_theme;    /* the default; or NULL */
    const char *texture_theme;     /* the default; or NULL */
    span sections[FILE_SECTIONS];  /* empty when absent */
    spill_array vertices;          /* three doubles each; the first is NaN if the vertex is not valid */
    spill_array texture_vertices;  /* two doubles each; the first is NaN if the vertex is not valid */
    ARRAY(indexed_object) objects; /* the members of "CityObjects" */
    object_hierarchy hierarchy;    /* numbered like `objects`, and not yet resolved */
    ARRAY(span) feature_lines;     /* the further documents of a CityJSONSeq */
} file_index;

/* Scans the whole input. Call file_index_free() afterwards, whether or not this succeeds. */
bool file_index_scan(const input *in, file_index *index, error_message *err);
void file_index_free(file_index *index);
/* Parses one span into a tree in `memory`, or returns NULL on failure. An empty span is a JSON null. Any
 * thread may call this. */
const json *file_index_parse(const input *in, span where, arena *memory, error_message *err);
