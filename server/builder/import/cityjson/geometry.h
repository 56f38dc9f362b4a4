/* geometry.h: turns one CityJSON geometry into triangles and strokes. */
#pragma once
#include "common/json_tree.h"
#include "server/builder/import/core/feature_builder.h"
#include "server/builder/import/core/importer.h"

/* Vertices of `width` numbers each, from a shelf or from a JSON array. */
typedef struct vertex_list {
    const double *numbers;
    size_t count;
    const json *array;
} vertex_list;

typedef struct appearance {
    const json *materials, *textures;
    const char *material_theme, *texture_theme; /* the defaults, or NULL */
    vertex_list texture_vertices;
} appearance;

/* What the geometries of a file, or of one CityJSONFeature, refer to. */
typedef struct document {
    const input *in;
    const crs_transform *transform;
    v3 scale, translate;
    vertex_list vertices;
    appearance appearance;
    const json *templates, *template_vertices;
    const appearance *template_appearance;
} document;

/* In the file's own CRS. */
bool document_vertex(const document *d, size_t index, v3 *out);
/* The geometry itself, or the template that it is an instance of; NULL if there is no such template. */
const json *geometry_source(const document *d, const json *geometry);
/* On failure `problem` says what is wrong with it. */
bool geometry_add(const document *d, const json *geometry, feature_builder *out, error_message *problem);
