#include "server/builder/import/cityjson/geometry.h"

#include "server/builder/import/core/palette.h"

/* One geometry that is being read. */
typedef struct reading {
    const document *document;
    const appearance *appearance;
    vertex_list template_vertices; /* of an instance, with its placement: */
    double matrix[16];
    v3 reference;
    const json *semantic_surfaces;
    feature_builder *out;
    error_message *problem;
} reading;

/* The arrays that nest like the boundaries. Any but the first may be NULL. */
typedef struct nested {
    const json *boundaries, *semantics, *materials, *textures;
} nested;

static bool list_at(vertex_list list, size_t index, size_t width, double *out) {
    if (list.array) return json_numbers(json_at(list.array, index), out, width);
    if (index >= list.count) return false;
    memcpy(out, list.numbers + index * width, width * sizeof *out);
    return !isnan(out[0]);
}

bool document_vertex(const document *d, size_t index, v3 *out) {
    if (!list_at(d->vertices, index, 3, out->at)) return false;
    for (int i = 0; i < 3; i++) out->at[i] = out->at[i] * d->scale.at[i] + d->translate.at[i];
    return true;
}

static bool read_vertex(const reading *r, const json *index, v3 *out) {
    v3 p;
    if (!r->template_vertices.array) {
        if (document_vertex(r->document, json_index(index), out)) return true;
    } else if (list_at(r->template_vertices, json_index(index), 3, p.at)) {
        *out = v3_add(r->reference, v3_transform(r->matrix, p));
        return true;
    }
    if (json_index(index) == SIZE_MAX) return fail(r->problem, "its boundaries do not nest as its type says");
    return fail(r->problem, "vertex %zu is missing or not valid", json_index(index));
}

static bool read_ring(const reading *r, const json *ring) {
    polygon *p = &r->out->polygon;
    if (!ring || ring->kind != JSON_ARRAY)
        return fail(r->problem, "its boundaries do not nest as its type says");
    size_t first = p->points.count;
    for (size_t i = 0; i < ring->count; i++)
        if (!read_vertex(r, &ring->items[i], array_extend(&p->points, 1))) return false;
    if (ring->count) crs_convert(r->document->transform, p->points.items + first, ring->count);
    polygon_end_ring(p);
    return true;
}

static material material_of(const reading *r, nested at) {
    const json *given = json_at(r->appearance->materials, json_index(at.materials));
    double rgb[3];
    if (!json_numbers(json_get(given, "diffuseColor"), rgb, 3)) return MATERIAL_UNSET;
    return palette_from_floats(rgb, json_number_or(json_get(given, "transparency"), 0));
}

/* A ring's list holds its texture, and then a texture vertex for each corner. */
static void read_places(const reading *r, const json *ring) {
    double uv[2];
    for (size_t i = 1; i < json_length(ring) &&
                       list_at(r->appearance->texture_vertices, json_index(json_at(ring, i)), 2, uv);
         i++)
        array_push(&r->out->polygon.uvs, (uv_point){uv[0], 1 - uv[1]});
}

static bool read_surface(const reading *r, nested at) {
    feature_builder *out = r->out;
    polygon_clear(&out->polygon);
    for (size_t i = 0; i < json_length(at.boundaries); i++) {
        if (!read_ring(r, json_at(at.boundaries, i))) return false;
        read_places(r, json_at(at.textures, i));
    }
    const json *source = json_at(r->appearance->textures, json_index(json_at(json_at(at.textures, 0), 0)));
    const char *path = json_string_or(json_get(source, "image"), NULL);
    const image *picture = NULL;
    if (path && !texture_take(r->document->in, (texture_source){.reference = path}, &out->textures, &picture,
                              r->problem))
        return false;
    const json *surface = json_at(r->semantic_surfaces, json_index(at.semantics));
    feature_builder_add_face(out, surface_kind_named(json_string_or(json_get(surface, "type"), NULL)),
                             picture ? MATERIAL_UNSET : material_of(r, at), picture);
    return true;
}

/* One number may stand for a whole array. */
static const json *inner(const json *values, size_t index) {
    return values && values->kind == JSON_NUMBER ? values : json_at(values, index);
}

/* `depth` counts the arrays above a surface. */
static bool read_surfaces(const reading *r, nested at, int depth) {
    if (!at.boundaries || at.boundaries->kind != JSON_ARRAY)
        return fail(r->problem, "its boundaries do not nest as its type says");
    if (depth == 0) return read_surface(r, at);
    for (size_t i = 0; i < at.boundaries->count; i++) {
        nested item = {json_at(at.boundaries, i), inner(at.semantics, i), inner(at.materials, i),
                       json_at(at.textures, i)};
        if (!read_surfaces(r, item, depth - 1)) return false;
    }
    return true;
}

static bool read_strokes(const reading *r, const json *indices, bool joined) {
    polygon *p = &r->out->polygon;
    polygon_clear(p);
    if (!read_ring(r, indices)) return false;
    for (size_t i = joined; i < p->points.count; i++)
        array_push(&r->out->lines, (line_segment){{p->points.items[i - joined], p->points.items[i]}});
    return true;
}

/* The default theme, or else the first. */
static const json *theme_of(const json *themes, const char *preferred) {
    const json *chosen = preferred ? json_get(themes, preferred) : NULL;
    return chosen || !themes || themes->kind != JSON_OBJECT || !themes->count ? chosen : themes->items;
}

static bool read_geometry(reading *r, const json *geometry) {
    static const struct {
        const char *type;
        int depth;
    } kinds[] = {
        {"MultiSurface", 1}, {"CompositeSurface", 1}, {"Solid", 2}, {"MultiSolid", 3}, {"CompositeSolid", 3}};
    const char *type = json_string_or(json_get(geometry, "type"), "");
    const json *semantics = json_get(geometry, "semantics");
    const json *materials = theme_of(json_get(geometry, "material"), r->appearance->material_theme);
    nested all = {json_get(geometry, "boundaries"), json_get(semantics, "values"),
                  json_get(materials, json_get(materials, "values") ? "values" : "value"),
                  json_get(theme_of(json_get(geometry, "texture"), r->appearance->texture_theme), "values")};
    r->semantic_surfaces = json_get(semantics, "surfaces");
    for (size_t i = 0; i < COUNT_OF(kinds); i++)
        if (strcmp(type, kinds[i].type) == 0) return read_surfaces(r, all, kinds[i].depth);
    if (strcmp(type, "MultiPoint") == 0) return read_strokes(r, all.boundaries, false);
    if (strcmp(type, "MultiLineString") != 0)
        return fail(r->problem, "'%.40s' is not a type of geometry", type);
    for (size_t i = 0; i < json_length(all.boundaries); i++)
        if (!read_strokes(r, json_at(all.boundaries, i), true)) return false;
    return true;
}

const json *geometry_source(const document *d, const json *geometry) {
    if (strcmp(json_string_or(json_get(geometry, "type"), ""), "GeometryInstance") != 0) return geometry;
    return json_at(d->templates, json_index(json_get(geometry, "template")));
}

bool geometry_add(const document *d, const json *geometry, feature_builder *out, error_message *problem) {
    reading r = {.document = d, .appearance = &d->appearance, .out = out, .problem = problem};
    const json *source = geometry_source(d, geometry);
    if (source == geometry) return read_geometry(&r, geometry);
    if (!source || !d->template_vertices) return fail(problem, "its template is missing");
    if (!read_vertex(&r, json_at(json_get(geometry, "boundaries"), 0), &r.reference)) return false;
    if (!json_numbers(json_get(geometry, "transformationMatrix"), r.matrix, 16))
        return fail(problem, "its transformationMatrix does not have 16 numbers");
    r.template_vertices.array = d->template_vertices;
    r.appearance = d->template_appearance;
    return read_geometry(&r, source);
}
