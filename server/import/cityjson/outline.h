/* outline.h: one streaming pass over a CityJSON or CityJSONSeq file. It checks the syntax, finds where the
 * parts are, and shelves the vertices, so that the keys may come in any order and the file may be any size.
 */
#pragma once
#include "server/import/cityjson/family.h"
#include "server/import/core/importer.h"
#include "server/import/core/json_tree.h"
#include "server/import/core/shelf.h"

typedef struct span {
    uint64_t start, end;
} span;

typedef struct outline_object {
    span span;
    const char *id;
} outline_object;

typedef enum outline_part {
    PART_METADATA,
    PART_TRANSFORM,
    PART_TEMPLATES,
    PART_MATERIALS,
    PART_TEXTURES,
    OUTLINE_PARTS
} outline_part;

typedef struct outline {
    arena memory;
    const char *type, *material_theme, *texture_theme; /* or NULL */
    span parts[OUTLINE_PARTS];                         /* empty when absent */
    shelf vertices, texture_vertices;                  /* three doubles each, and two */
    ARRAY(outline_object) objects;
    family family;        /* of the objects, in their order */
    ARRAY(span) features; /* the documents after the first */
} outline;

/* Free it whether or not this succeeds. */
bool outline_scan(const input *in, outline *out, failure *err);
void outline_free(outline *o);
/* NULL on failure. An empty span gives a JSON null. */
const json *outline_parse(const input *in, span s, arena *memory, failure *err);
