/* Each node that has a mesh is one feature. */
#include "common/parallel.h"
#include "server/builder/import/core/feature_builder.h"
#include "server/builder/import/mesh/gltf_file.h"
#include "server/builder/import/mesh/mesh.h"

#include <stdio.h>

enum { TRIANGLES = 4, STRIP, FAN, MAX_DEPTH = 256 };

/* Three rows of four. */
typedef struct placed_node {
    const json *node;
    double matrix[12];
} placed_node;

typedef struct scene {
    const input *in;
    gltf_file file;
    bool *visited, y_is_up;
    ARRAY(placed_node) nodes;
    v3 centre; /* CESIUM_RTC's, which is z up already */
    const crs_transform *route;
} scene;

typedef struct primitive {
    number_array positions, indices, places, colours;
    double factor[4], reflectance;
    bool has_material;
    const image *picture;
    const json *transform; /* of the texture */
} primitive;

static void local_matrix(const json *node, double out[12]) {
    double m[16];
    double t[3] = {0};
    double q[4] = {0, 0, 0, 1};
    double s[3] = {1, 1, 1};
    bool given = json_numbers(json_get(node, "matrix"), m, 16);
    json_numbers(json_get(node, "translation"), t, 3);
    json_numbers(json_get(node, "rotation"), q, 4);
    json_numbers(json_get(node, "scale"), s, 3);
    v3 axis = v3_make(q[0], q[1], q[2]);
    for (int column = 0; column < 4; column++) {
        v3 v = column == 3 ? v3_make(t[0], t[1], t[2]) : (v3){0};
        if (column < 3) {
            v.at[column] = s[column];
            v = v3_add_scaled(v, v3_cross(axis, v3_add_scaled(v3_cross(axis, v), v, q[3])), 2);
        }
        for (int row = 0; row < 3; row++) out[4 * row + column] = given ? m[4 * column + row] : v.at[row];
    }
}

static void visit(scene *s, size_t index, const double parent[12], int depth) {
    const json *node = json_at(json_get(s->file.root, "nodes"), index);
    const json *children = json_get(node, "children");
    if (!node || s->visited[index] || depth > MAX_DEPTH) return;
    s->visited[index] = true;
    double own[12];
    local_matrix(node, own);
    placed_node placed = {.node = node};
    for (int i = 0; i < 12; i++) {
        const double *row = parent + i - i % 4;
        placed.matrix[i] = row[0] * own[i % 4] + row[1] * own[4 + i % 4] + row[2] * own[8 + i % 4] +
                           (i % 4 == 3 ? row[3] : 0);
    }
    if (json_get(node, "mesh")) array_push(&s->nodes, placed);
    for (size_t i = 0; i < json_length(children); i++)
        visit(s, json_index(json_at(children, i)), placed.matrix, depth + 1);
}

static void find_nodes(scene *s) {
    static const double identity[12] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0};
    const json *root = s->file.root;
    const json *chosen = gltf_item(&s->file, "scenes", json_get(root, "scene"));
    const json *roots = json_get(chosen ? chosen : json_at(json_get(root, "scenes"), 0), "nodes");
    size_t count = json_length(json_get(root, "nodes"));
    s->visited = allocate(count, sizeof *s->visited);
    for (size_t i = 0; i < (roots ? json_length(roots) : count); i++)
        visit(s, roots ? json_index(json_at(roots, i)) : i, identity, 0);
}

static v3 place_of(const scene *s, const placed_node *n, const double *p) {
    return v3_add(s->centre, mesh_upright(v3_transform(n->matrix, v3_make(p[0], p[1], p[2])), s->y_is_up));
}

static bool take_picture(const scene *s, const json *use, feature_builder *out, const image **picture,
                         error_message *err) {
    const json *index = json_get(gltf_item(&s->file, "textures", json_get(use, "index")), "source");
    const json *source = gltf_item(&s->file, "images", index);
    if (!use) return true;
    char name[40];
    snprintf(name, sizeof name, "image %zu", json_index(index));
    wire_reader bytes = gltf_view(&s->file, json_get(source, "bufferView"));
    return texture_take(
        s->in, (texture_source){json_string_or(json_get(source, "uri"), name), NULL, bytes.at, bytes.left},
        &out->textures, picture, err);
}

static bool read_arrays(const scene *s, const json *source, const json *use, primitive *p,
                        error_message *problem) {
    const json *attributes = json_get(source, "attributes");
    const json *indices = json_get(source, "indices");
    const json *places =
        json_get(attributes, json_index(json_get(use, "texCoord")) == 1 ? "TEXCOORD_1" : "TEXCOORD_0");
    const json *colours = json_get(attributes, "COLOR_0");
    if (!gltf_accessor(&s->file, json_get(attributes, "POSITION"), 3, &p->positions, problem) ||
        (indices && !gltf_accessor(&s->file, indices, 1, &p->indices, problem)) ||
        (places && p->picture && !gltf_accessor(&s->file, places, 2, &p->places, problem)) ||
        (colours && !gltf_accessor(&s->file, colours, 3, &p->colours, problem)))
        return false;
    size_t count = p->positions.count / 3;
    for (size_t i = 0; !indices && i < count; i++) array_push(&p->indices, (double)i);
    for (size_t i = 0; i < p->indices.count; i++)
        if (!(p->indices.items[i] >= 0 && p->indices.items[i] < (double)count))
            return fail(problem, "vertex %g is missing", p->indices.items[i]);
    return true;
}

static uv_point transformed(const json *transform, const double *uv) {
    double offset[2] = {0};
    double scale[2] = {1, 1};
    double angle = json_number_or(json_get(transform, "rotation"), 0);
    json_numbers(json_get(transform, "offset"), offset, 2);
    json_numbers(json_get(transform, "scale"), scale, 2);
    double u = uv[0] * scale[0];
    double v = uv[1] * scale[1];
    return (uv_point){offset[0] + cos(angle) * u + sin(angle) * v,
                      offset[1] - sin(angle) * u + cos(angle) * v};
}

static void add_triangle(const scene *s, const placed_node *n, const primitive *p, const size_t corners[3],
                         feature_builder *out) {
    double light[3] = {0};
    for (int k = 0; k < 3; k++) {
        size_t at = (size_t)p->indices.items[corners[k]];
        array_push(&out->polygon.points, place_of(s, n, p->positions.items + 3 * at));
        if (2 * at < p->places.count)
            array_push(&out->polygon.uvs, transformed(p->transform, p->places.items + 2 * at));
        for (size_t i = 0; i < 3; i++)
            light[i] += p->factor[i] * (3 * at < p->colours.count ? p->colours.items[3 * at + i] : 1) / 3;
    }
    for (int i = 0; i < 3; i++)
        light[i] = light[i] <= 0.0031308 ? 12.92 * light[i] : 1.055 * pow(light[i], 1 / 2.4) - 0.055;
    polygon_end_ring(&out->polygon);
    crs_convert(s->route, out->polygon.points.items, 3);
    feature_builder_add_face(out, SURFACE_UNKNOWN,
                             p->has_material || p->colours.count
                                 ? palette_from_floats(light, 1 - p->factor[3]) |
                                       (material)lrint(255 * clamp(p->reflectance, 0, 1)) << 24
                                 : MATERIAL_UNSET,
                             p->picture);
}

static bool add_primitive(const scene *s, const placed_node *n, const json *source, const char *id,
                          feature_builder *out, error_message *err) {
    const json *look = gltf_item(&s->file, "materials", json_get(source, "material"));
    const json *base = json_get(look, "pbrMetallicRoughness");
    const json *older = json_get(json_get(look, "extensions"), "KHR_materials_pbrSpecularGlossiness");
    const json *use = older ? json_get(older, "diffuseTexture") : json_get(base, "baseColorTexture");
    primitive p = {.factor = {1, 1, 1, 1},
                   /* As `veduta export` writes it. */
                   .reflectance = json_number_or(json_get(json_get(look, "extras"), "reflectance"), 0),
                   .has_material = look,
                   .transform = json_get(json_get(use, "extensions"), "KHR_texture_transform")};
    json_numbers(older ? json_get(older, "diffuseFactor") : json_get(base, "baseColorFactor"), p.factor, 4);
    if (!take_picture(s, use, out, &p.picture, err)) return false;
    size_t mode = json_get(source, "mode") ? json_index(json_get(source, "mode")) : TRIANGLES;
    error_message problem;
    bool ok = mode >= TRIANGLES && mode <= FAN ? read_arrays(s, source, use, &p, &problem)
                                               : fail(&problem, "it is not made of triangles");
    for (size_t i = 2; ok && i < p.indices.count; i += mode == TRIANGLES ? 3 : 1) {
        size_t odd = mode == STRIP && i % 2;
        add_triangle(s, n, &p, (size_t[]){mode == FAN ? 0 : i - 2 + odd, i - 1 - odd, i}, out);
    }
    array_free(&p.positions);
    array_free(&p.indices);
    array_free(&p.places);
    array_free(&p.colours);
    if (ok) return true;
    fail(&problem, "in %s, skipped a primitive: %s", id, problem.text);
    return input_skip(s->in, "bad_geometry", problem.text, err);
}

static bool emit_node(void *user, size_t index, error_message *err) {
    const scene *s = user;
    const placed_node *n = &s->nodes.items[index];
    const json *mesh = gltf_item(&s->file, "meshes", json_get(n->node, "mesh"));
    const json *all = json_get(mesh, "primitives");
    char made_up[200];
    snprintf(made_up, sizeof made_up, "%.160s-%zu", input_file_name(s->in), index + 1);
    const char *id = json_string_or(json_get(n->node, "name"), made_up);
    feature_builder made = {.type = mesh_type_named(id), .seed = palette_seed(id)};
    bool ok = true;
    for (size_t i = 0; ok && i < json_length(all); i++)
        ok = add_primitive(s, n, json_at(all, i), id, &made, err);
    const json *extras = json_get(n->node, "extras");
    if (extras && extras->kind == JSON_OBJECT) json_copy(&made.attributes, NULL, extras);
    ok = ok && feature_builder_emit(s->in, &made, id, err);
    feature_builder_free(s->in, &made);
    input_progress(s->in, (double)index / (double)s->nodes.count);
    return ok;
}

static v3 first_point(const scene *s) {
    if (!s->nodes.count) return s->centre;
    const json *mesh = gltf_item(&s->file, "meshes", json_get(s->nodes.items->node, "mesh"));
    const json *attributes = json_get(json_at(json_get(mesh, "primitives"), 0), "attributes");
    double corner[3] = {0};
    json_numbers(json_get(gltf_item(&s->file, "accessors", json_get(attributes, "POSITION")), "min"), corner,
                 3);
    return place_of(s, s->nodes.items, corner);
}

bool gltf_read(const input *in, error_message *err) {
    const import_desc *desc = in->importer->desc;
    scene s = {.in = in, .y_is_up = !desc->up || *desc->up == 'y'};
    if (gltf_open(in, &s.file, err)) {
        find_nodes(&s);
        json_numbers(json_get(json_get(json_get(s.file.root, "extensions"), "CESIUM_RTC"), "center"),
                     s.centre.at, 3);
        s.route = input_crs_transform(in, v3_length(s.centre) > 6e6 ? "EPSG:4978" : NULL, AXES_EAST_FIRST,
                                      first_point(&s), err);
    }
    bool ok = s.route && parallel_for(desc->threads, s.nodes.count, emit_node, &s, err);
    gltf_close(&s.file);
    array_free(&s.nodes);
    free(s.visited);
    return ok;
}
