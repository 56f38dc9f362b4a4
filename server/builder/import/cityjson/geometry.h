/* geometry.h: turns one CityJSON geometry object into triangles, lines or points in the city's CRS, with
 * their materials and textures. objects.c chooses which geometries to read. */
#pragma once
#include "common/json_tree.h"
#include "server/builder/import/core/feature_builder.h"
#include "server/builder/import/core/importer.h"

/* A list of 3D vertices or of 2D texture vertices. It is either a parsed JSON array or, if `array` is NULL,
 * plain numbers from the file's index. */
typedef struct vertex_list {
    const double *numbers;
    size_t count; /* vertices in `numbers` */
    const json *array;
} vertex_list;

/* The materials and textures of a document, which CityJSON calls its "appearance". A geometry may have
 * several sets of materials or textures, which are called themes. */
typedef struct appearance {
    const json *materials, *textures;
    const char *material_theme, *texture_theme; /* the defaults, or NULL */
    vertex_list texture_vertices;
} appearance;

/* What the geometries of a file, or of one line of a CityJSONSeq, refer to. */
typedef struct document {
    const input *in;
    const crs_transform *to_city;
    v3 scale, translate; /* CityJSON's "transform", from stored vertices to the file's CRS */
    vertex_list vertices;
    appearance appearance;
    const json *templates, *template_vertices; /* for geometry instances; or NULL */
    const appearance *template_appearance;     /* that of the first document, which holds the templates */
} document;

/* Looks up a vertex, in the file's own CRS. Returns false if it is missing or not valid. */
bool document_vertex(const document *doc, size_t index, v3 *out);
/* Returns the template of a GeometryInstance, or NULL if that is missing. Returns any other
 * geometry itself. */
const json *geometry_source(const document *doc, const json *geometry);
/* Adds a geometry to the feature (city object) in `builder`. On failure, `problem` says what is wrong with
 * the geometry, and some of it may have been added. */
bool geometry_add(const document *doc, const json *geometry, feature_builder *builder,
                  error_message *problem);
