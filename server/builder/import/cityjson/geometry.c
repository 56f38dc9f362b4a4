/* Reads a CityJSON geometry. Its "boundaries" are nested arrays: solids hold shells, shells hold surfaces,
 * surfaces hold rings, and rings hold vertex indices. Semantics, materials and textures are arrays that nest
 * in the same pattern, so all four are walked together. */
#include "server/builder/import/cityjson/geometry.h"

#include <assert.h>

/* The state for reading one geometry. */
typedef struct geometry_reader {
    const document *document;
    const appearance *appearance; /* the materials and textures that it refers to */
    const json *semantic_surfaces;
    feature_builder *builder;
    error_message *problem;

    /* Set for a GeometryInstance only. Its vertices are the template's, times `matrix`, plus
     * `reference_point`. */
    vertex_list template_vertices;
    double matrix[16];
    v3 reference_point;
} geometry_reader;

/* The same position in each of the nested arrays. Any of them may be NULL. */
typedef struct cursor {
    const json *boundaries, *semantics, *materials, *textures;
} cursor;

static bool vertex_list_get(vertex_list list, size_t index, size_t dimensions, double *out) {
    if (list.array) return json_numbers(json_at(list.array, index), out, dimensions);
    if (index >= list.count) return false;
    memcpy(out, list.numbers + index * dimensions, dimensions * sizeof *out);
    return !isnan(out[0]);
}

bool document_vertex(const document *doc, size_t index, v3 *out) {
    if (!vertex_list_get(doc->vertices, index, 3, out->at)) return false;
    for (int i = 0; i < 3; i++) out->at[i] = out->at[i] * doc->scale.at[i] + doc->translate.at[i];
    return true;
}

static bool fail_on_nesting(const geometry_reader *reader) {
    return fail(reader->problem, "its boundaries do not nest as its type says");
}

/* Looks up the vertex that a JSON index names, in the file's CRS. */
static bool read_vertex(const geometry_reader *reader, const json *value, v3 *out) {
    size_t index = json_index(value);
    v3 local;
    if (!reader->template_vertices.array) {
        if (document_vertex(reader->document, index, out)) return true;
    } else if (vertex_list_get(reader->template_vertices, index, 3, local.at)) {
        *out = v3_add(reader->reference_point, v3_transform(reader->matrix, local));
        return true;
    }
    /* json_index() returns SIZE_MAX for a value that is not an index, such as an array. */
    if (index == SIZE_MAX) return fail_on_nesting(reader);
    return fail(reader->problem, "vertex %zu is missing or not valid", index);
}

/* Appends a ring to the builder's polygon, in the city's CRS. */
static bool read_ring(const geometry_reader *reader, const json *ring) {
    polygon *face = &reader->builder->polygon;
    if (!ring || ring->kind != JSON_ARRAY) return fail_on_nesting(reader);
    size_t first = face->points.count;
    for (size_t i = 0; i < ring->count; i++)
        if (!read_vertex(reader, &ring->items[i], array_extend(&face->points, 1))) return false;
    if (ring->count) crs_convert(reader->document->to_city, face->points.items + first, ring->count);
    polygon_end_ring(face);
    return true;
}

static material read_material(const geometry_reader *reader, const json *index) {
    const json *definition = json_at(reader->appearance->materials, json_index(index));
    double rgb[3];
    if (!json_numbers(json_get(definition, "diffuseColor"), rgb, 3)) return MATERIAL_UNSET;
    return palette_from_floats(rgb, json_number_or(json_get(definition, "transparency"), 0));
}

/* A ring's texture list holds the index of its texture, and then that of a texture vertex for each corner.
 * CityJSON has v = 0 at the bottom of the image. */
static void read_uvs(const geometry_reader *reader, const json *list) {
    for (size_t i = 1; i < json_length(list); i++) {
        double uv[2];
        if (!vertex_list_get(reader->appearance->texture_vertices, json_index(json_at(list, i)), 2, uv))
            return;
        array_push(&reader->builder->polygon.uvs, (uv_point){uv[0], 1 - uv[1]});
    }
}

static bool read_surface(const geometry_reader *reader, cursor at) {
    feature_builder *builder = reader->builder;
    polygon_clear(&builder->polygon);
    for (size_t i = 0; i < json_length(at.boundaries); i++) {
        if (!read_ring(reader, json_at(at.boundaries, i))) return false;
        read_uvs(reader, json_at(at.textures, i));
    }

    /* The outer ring's texture serves the whole surface. */
    size_t texture_index = json_index(json_at(json_at(at.textures, 0), 0));
    const json *definition = json_at(reader->appearance->textures, texture_index);
    texture_source source = {.reference = json_string_or(json_get(definition, "image"), NULL)};
    const image *texture_image = NULL;
    if (source.reference &&
        !texture_acquire(reader->document->in, source, &builder->textures, &texture_image, reader->problem))
        return false;

    const json *semantics = json_at(reader->semantic_surfaces, json_index(at.semantics));
    surface_kind kind = surface_kind_named(json_string_or(json_get(semantics, "type"), NULL));
    material m = texture_image ? MATERIAL_UNSET : read_material(reader, at.materials);
    feature_builder_add_face(builder, kind, m, texture_image);
    return true;
}

/* Returns an item of an array. A number in place of the array applies to all its items. */
static const json *item_or_shared(const json *values, size_t index) {
    return values && values->kind == JSON_NUMBER ? values : json_at(values, index);
}

/* Reads the surfaces that lie `depth` arrays below the cursor. */
static bool read_surfaces(const geometry_reader *reader, cursor at, int depth) {
    assert(depth >= 0);
    if (!at.boundaries || at.boundaries->kind != JSON_ARRAY) return fail_on_nesting(reader);
    if (depth == 0) return read_surface(reader, at);
    for (size_t i = 0; i < at.boundaries->count; i++) {
        cursor item = {.boundaries = json_at(at.boundaries, i),
                       .semantics = item_or_shared(at.semantics, i),
                       .materials = item_or_shared(at.materials, i),
                       .textures = json_at(at.textures, i)};
        if (!read_surfaces(reader, item, depth - 1)) return false;
    }
    return true;
}

/* Reads a list of vertex indices as a polyline, or as separate points. */
static bool read_lines(const geometry_reader *reader, const json *indices, bool is_polyline) {
    polygon_clear(&reader->builder->polygon);
    if (!read_ring(reader, indices)) return false;
    feature_builder_add_lines(reader->builder, is_polyline);
    return true;
}

/* Returns the preferred theme, or else the first, or NULL if there is none. */
static const json *choose_theme(const json *themes, const char *preferred) {
    const json *chosen = preferred ? json_get(themes, preferred) : NULL;
    if (chosen) return chosen;
    return themes && themes->kind == JSON_OBJECT ? json_child(themes, 0) : NULL;
}

static bool read_geometry(geometry_reader *reader, const json *geometry) {
    static const struct {
        const char *type;
        int depth; /* of its surfaces */
    } surface_types[] = {
        {"MultiSurface", 1}, {"CompositeSurface", 1}, {"Solid", 2}, {"MultiSolid", 3}, {"CompositeSolid", 3}};
    const json *semantics = json_get(geometry, "semantics");
    const json *materials = choose_theme(json_get(geometry, "material"), reader->appearance->material_theme);
    const json *textures = choose_theme(json_get(geometry, "texture"), reader->appearance->texture_theme);
    cursor top = {.boundaries = json_get(geometry, "boundaries"),
                  .semantics = json_get(semantics, "values"),
                  .materials = json_get(materials, "values"),
                  .textures = json_get(textures, "values")};
    if (!top.materials) top.materials = json_get(materials, "value"); /* one for the whole geometry */
    reader->semantic_surfaces = json_get(semantics, "surfaces");

    const char *type = json_string_or(json_get(geometry, "type"), "");
    for (size_t i = 0; i < COUNT_OF(surface_types); i++)
        if (strcmp(type, surface_types[i].type) == 0)
            return read_surfaces(reader, top, surface_types[i].depth);
    if (strcmp(type, "MultiPoint") == 0) return read_lines(reader, top.boundaries, /* is_polyline */ false);
    if (strcmp(type, "MultiLineString") != 0)
        return fail(reader->problem, "'%.40s' is not a type of geometry", type);
    for (size_t i = 0; i < json_length(top.boundaries); i++)
        if (!read_lines(reader, json_at(top.boundaries, i), /* is_polyline */ true)) return false;
    return true;
}

const json *geometry_source(const document *doc, const json *geometry) {
    if (strcmp(json_string_or(json_get(geometry, "type"), ""), "GeometryInstance") != 0) return geometry;
    return json_at(doc->templates, json_index(json_get(geometry, "template")));
}

bool geometry_add(const document *doc, const json *geometry, feature_builder *builder,
                  error_message *problem) {
    geometry_reader reader = {
        .document = doc, .appearance = &doc->appearance, .builder = builder, .problem = problem};
    const json *source = geometry_source(doc, geometry);
    if (source == geometry) return read_geometry(&reader, geometry);

    /* An instance's "boundaries" hold one vertex of the document: the point where the template is placed. */
    if (!source || !doc->template_vertices) return fail(problem, "its template is missing");
    if (!read_vertex(&reader, json_at(json_get(geometry, "boundaries"), 0), &reader.reference_point))
        return false;
    if (!json_numbers(json_get(geometry, "transformationMatrix"), reader.matrix, COUNT_OF(reader.matrix)))
        return fail(problem, "its transformationMatrix does not have 16 numbers");
    reader.template_vertices.array = doc->template_vertices;
    reader.appearance = doc->template_appearance;
    return read_geometry(&reader, source);
}
