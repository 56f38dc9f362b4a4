/* Imports glTF 2.0 and GLB. It walks the scene graph to find each node's world matrix, and then makes one
 * feature (city object) of each node that has a mesh, in parallel. A "node" in this file is always one of
 * glTF's. */
#include "common/parallel.h"
#include "server/builder/import/core/feature_builder.h"
#include "server/builder/import/mesh/gltf_file.h"
#include "server/builder/import/mesh/mesh.h"

#include <assert.h>
#include <stdio.h>

/* The values of a primitive's `mode` that have faces. */
enum { MODE_TRIANGLES = 4, MODE_TRIANGLE_STRIP = 5, MODE_TRIANGLE_FAN = 6 };
/* Nodes that are nested deeper are ignored, which bounds the recursion. */
enum { MAX_DEPTH = 256 };

/* Metres, a little less than the Earth's radius. A scene whose CESIUM_RTC centre is further from the origin
 * is taken to be in geocentric coordinates (EPSG:4978). */
#define MIN_GEOCENTRIC_RADIUS 6e6

/* A node that has a mesh, with its world matrix. Matrices here are affine: three rows of four. */
typedef struct mesh_node {
    const json *node;
    double matrix[12];
} mesh_node;

typedef struct gltf_reader {
    const input *in;
    gltf_file file;
    bool y_is_up;
    bool *visited; /* by node, so that a cycle in a damaged file ends */
    ARRAY(mesh_node) mesh_nodes;
    v3 centre;                      /* the offset of the CESIUM_RTC extension, which has z up already */
    const crs_transform *transform; /* to the city's coordinates */
} gltf_reader;

/* The decoded vertices and the material of one glTF primitive. */
typedef struct primitive {
    number_array positions; /* three numbers for each vertex */
    number_array uvs;       /* two for each, or none */
    number_array colours;   /* three for each, in linear RGB, or none */
    number_array indices;
    bool has_material;
    double base_colour[4]; /* linear RGB and alpha */
    double reflectance;    /* from 0 to 1 */
    const image *texture_image;
    const json *uv_transform; /* the KHR_texture_transform extension, or NULL */
} primitive;

/* Rotates a vector by the unit quaternion (x, y, z, w). */
static v3 rotate(v3 v, const double quaternion[4]) {
    v3 axis = v3_make(quaternion[0], quaternion[1], quaternion[2]);
    return v3_add_scaled(v, v3_cross(axis, v3_add_scaled(v3_cross(axis, v), v, quaternion[3])), 2);
}

/* A node has either a column-major 4 by 4 matrix, or a scale, a rotation and a translation, in that order. */
static void local_matrix(const json *node, double out[12]) {
    double matrix[16];
    if (json_numbers(json_get(node, "matrix"), matrix, 16)) {
        for (int row = 0; row < 3; row++)
            for (int column = 0; column < 4; column++) out[4 * row + column] = matrix[4 * column + row];
        return;
    }

    double translation[3] = {0};
    double rotation[4] = {0, 0, 0, 1};
    double scale[3] = {1, 1, 1};
    json_numbers(json_get(node, "translation"), translation, 3);
    json_numbers(json_get(node, "rotation"), rotation, 4);
    json_numbers(json_get(node, "scale"), scale, 3);
    for (int column = 0; column < 3; column++) {
        v3 axis = {0};
        axis.at[column] = scale[column];
        axis = rotate(axis, rotation);
        for (int row = 0; row < 3; row++) out[4 * row + column] = axis.at[row];
    }
    for (int row = 0; row < 3; row++) out[4 * row + 3] = translation[row];
}

static void multiply_affine(const double a[12], const double b[12], double out[12]) {
    for (int row = 0; row < 3; row++) {
        const double *r = &a[4 * row];
        for (int column = 0; column < 4; column++)
            out[4 * row + column] =
                r[0] * b[column] + r[1] * b[4 + column] + r[2] * b[8 + column] + (column == 3 ? r[3] : 0);
    }
}

static void visit_node(gltf_reader *reader, size_t index, const double parent_matrix[12], int depth) {
    const json *node = json_at(json_get(reader->file.root, "nodes"), index);
    if (!node || reader->visited[index] || depth > MAX_DEPTH) return;
    reader->visited[index] = true;

    double local[12];
    local_matrix(node, local);
    mesh_node placed = {.node = node};
    multiply_affine(parent_matrix, local, placed.matrix);
    if (json_get(node, "mesh")) array_push(&reader->mesh_nodes, placed);

    const json *children = json_get(node, "children");
    for (size_t i = 0; i < json_length(children); i++)
        visit_node(reader, json_index(json_at(children, i)), placed.matrix, depth + 1);
}

/* Walks the default scene, or else the first. In a file with no scene, it starts from every node in turn. */
static void find_mesh_nodes(gltf_reader *reader) {
    static const double identity[12] = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0};
    const json *root = reader->file.root;
    const json *scene = gltf_item(&reader->file, "scenes", json_get(root, "scene"));
    if (!scene) scene = json_at(json_get(root, "scenes"), 0);
    const json *scene_nodes = json_get(scene, "nodes");
    size_t node_count = json_length(json_get(root, "nodes"));
    reader->visited = allocate(node_count, sizeof *reader->visited);
    if (scene_nodes)
        for (size_t i = 0; i < json_length(scene_nodes); i++)
            visit_node(reader, json_index(json_at(scene_nodes, i)), identity, 0);
    else
        for (size_t i = 0; i < node_count; i++) visit_node(reader, i, identity, 0);
}

/* Takes a position of a node's mesh to the file's world coordinates, with z up. */
static v3 world_position(const gltf_reader *reader, const mesh_node *node, const double xyz[3]) {
    v3 point = v3_transform(node->matrix, v3_make(xyz[0], xyz[1], xyz[2]));
    return v3_add(reader->centre, mesh_to_z_up(point, reader->y_is_up));
}

/* Sets `*out` to the image of a material's textureInfo object, unless that is NULL. */
static bool load_texture(const gltf_reader *reader, const json *texture_info, feature_builder *builder,
                         const image **out, error_message *err) {
    if (!texture_info) return true;
    const json *index =
        json_get(gltf_item(&reader->file, "textures", json_get(texture_info, "index")), "source");
    const json *entry = gltf_item(&reader->file, "images", index);
    char name[40]; /* for an image that is in a buffer and has no URI */
    snprintf(name, sizeof name, "image %zu", json_index(index));
    wire_reader bytes = gltf_buffer_view(&reader->file, json_get(entry, "bufferView"));
    texture_source source = {
        .reference = json_string_or(json_get(entry, "uri"), name), .bytes = bytes.at, .size = bytes.left};
    return texture_acquire(reader->in, source, &builder->textures, out, err);
}

/* Decodes a primitive's accessors, and checks its indices. One with no indices gets 0, 1, 2 and so on. */
static bool read_vertices(const gltf_file *file, const json *source, const json *texture_info, primitive *out,
                          error_message *err) {
    const json *attributes = json_get(source, "attributes");
    const json *indices = json_get(source, "indices");
    const char *uv_set = json_index(json_get(texture_info, "texCoord")) == 1 ? "TEXCOORD_1" : "TEXCOORD_0";
    const json *uvs = json_get(attributes, uv_set);
    const json *colours = json_get(attributes, "COLOR_0");
    if (!gltf_read_accessor(file, json_get(attributes, "POSITION"), 3, &out->positions, err)) return false;
    if (indices && !gltf_read_accessor(file, indices, 1, &out->indices, err)) return false;
    if (uvs && out->texture_image && !gltf_read_accessor(file, uvs, 2, &out->uvs, err)) return false;
    if (colours && !gltf_read_accessor(file, colours, 3, &out->colours, err)) return false;

    size_t vertex_count = out->positions.count / 3;
    if (!indices)
        for (size_t i = 0; i < vertex_count; i++) array_push(&out->indices, (double)i);
    for (size_t i = 0; i < out->indices.count; i++) {
        double index = out->indices.items[i];
        if (!(index >= 0 && index < (double)vertex_count)) return fail(err, "vertex %g is missing", index);
    }
    return true;
}

/* Applies KHR_texture_transform: a scale, then a rotation, then an offset. */
static uv_point transform_uv(const json *transform, const double uv[2]) {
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

/* A triangle has one colour: the mean of its vertices' colours, times the base colour. */
static material triangle_material(const primitive *decoded, const size_t vertices[3]) {
    if (!decoded->has_material && !decoded->colours.count) return MATERIAL_UNSET;
    double rgb[3];
    for (size_t channel = 0; channel < 3; channel++) {
        double linear = 0;
        for (int k = 0; k < 3; k++) {
            size_t first = 3 * vertices[k];
            double vertex_colour =
                first < decoded->colours.count ? decoded->colours.items[first + channel] : 1;
            linear += decoded->base_colour[channel] * vertex_colour / 3;
        }
        rgb[channel] = linear_to_srgb(linear);
    }
    material reflectance = MATERIAL(0, lrint(255 * clamp(decoded->reflectance, 0, 1)));
    return palette_from_floats(rgb, 1 - decoded->base_colour[3]) | reflectance;
}

/* `corners` are offsets in the primitive's list of indices. */
static void add_triangle(const gltf_reader *reader, const mesh_node *node, const primitive *decoded,
                         const size_t corners[3], feature_builder *out) {
    polygon *face = &out->polygon;
    assert(face->points.count == 0);
    size_t vertices[3];
    for (int k = 0; k < 3; k++) {
        size_t vertex = (size_t)decoded->indices.items[corners[k]];
        assert(3 * vertex < decoded->positions.count);
        array_push(&face->points, world_position(reader, node, decoded->positions.items + 3 * vertex));
        if (2 * vertex < decoded->uvs.count)
            array_push(&face->uvs, transform_uv(decoded->uv_transform, decoded->uvs.items + 2 * vertex));
        vertices[k] = vertex;
    }
    polygon_end_ring(face);
    crs_convert(reader->transform, face->points.items, 3);
    feature_builder_add_face(out, SURFACE_UNKNOWN, triangle_material(decoded, vertices),
                             decoded->texture_image);
}

static void add_triangles(const gltf_reader *reader, const mesh_node *node, const primitive *decoded,
                          size_t mode, feature_builder *out) {
    size_t step = mode == MODE_TRIANGLES ? 3 : 1;
    for (size_t last = 2; last < decoded->indices.count; last += step) {
        size_t corners[3] = {last - 2, last - 1, last};
        if (mode == MODE_TRIANGLE_FAN) corners[0] = 0;
        /* Every second triangle of a strip is listed with the opposite winding. */
        if (mode == MODE_TRIANGLE_STRIP && last % 2 == 1) {
            corners[0] = last - 1;
            corners[1] = last - 2;
        }
        add_triangle(reader, node, decoded, corners, out);
    }
}

/* Adds a primitive's triangles to the feature `id`. One that cannot be read is skipped with a warning. */
static bool add_primitive(const gltf_reader *reader, const mesh_node *node, const json *source,
                          const char *id, feature_builder *out, error_message *err) {
    const json *gltf_material = gltf_item(&reader->file, "materials", json_get(source, "material"));
    const json *metallic = json_get(gltf_material, "pbrMetallicRoughness");
    const json *specular =
        json_get(json_get(gltf_material, "extensions"), "KHR_materials_pbrSpecularGlossiness");
    const json *texture_info =
        specular ? json_get(specular, "diffuseTexture") : json_get(metallic, "baseColorTexture");
    const json *factor =
        specular ? json_get(specular, "diffuseFactor") : json_get(metallic, "baseColorFactor");
    primitive decoded = {
        .has_material = gltf_material != NULL,
        .base_colour = {1, 1, 1, 1},
        /* `veduta export` writes this extra. */
        .reflectance = json_number_or(json_get(json_get(gltf_material, "extras"), "reflectance"), 0),
        .uv_transform = json_get(json_get(texture_info, "extensions"), "KHR_texture_transform")};
    json_numbers(factor, decoded.base_colour, 4);
    if (!load_texture(reader, texture_info, out, &decoded.texture_image, err)) return false;

    size_t mode = json_get(source, "mode") ? json_index(json_get(source, "mode")) : MODE_TRIANGLES;
    bool has_faces = mode >= MODE_TRIANGLES && mode <= MODE_TRIANGLE_FAN;
    error_message warning;
    bool ok = has_faces ? read_vertices(&reader->file, source, texture_info, &decoded, &warning)
                        : fail(&warning, "it is not made of triangles");
    if (ok) add_triangles(reader, node, &decoded, mode, out);

    array_free(&decoded.positions);
    array_free(&decoded.indices);
    array_free(&decoded.uvs);
    array_free(&decoded.colours);
    if (ok) return true;
    fail(&warning, "in %s, skipped a primitive: %s", id, warning.text);
    return input_skip(reader->in, "bad_geometry", warning.text, err);
}

static const json *primitives_of(const gltf_file *file, const mesh_node *node) {
    return json_get(gltf_item(file, "meshes", json_get(node->node, "mesh")), "primitives");
}

/* Makes the feature of one node. The node's name is its id, and the node's `extras` are its attributes. */
static bool emit_node(void *user, size_t index, error_message *err) {
    const gltf_reader *reader = user;
    const mesh_node *node = &reader->mesh_nodes.items[index];
    char default_id[200];
    snprintf(default_id, sizeof default_id, "%.160s-%zu", input_file_name(reader->in), index + 1);
    const char *id = json_string_or(json_get(node->node, "name"), default_id);

    feature_builder builder = {.type = mesh_type_from_name(id), .seed = string_hash(id)};
    const json *primitives = primitives_of(&reader->file, node);
    bool ok = true;
    for (size_t i = 0; ok && i < json_length(primitives); i++)
        ok = add_primitive(reader, node, json_at(primitives, i), id, &builder, err);
    const json *extras = json_get(node->node, "extras");
    if (extras && extras->kind == JSON_OBJECT) json_copy(&builder.attributes, NULL, extras);

    ok = ok && feature_builder_emit(reader->in, &builder, id, err);
    feature_builder_free(reader->in, &builder);
    input_progress(reader->in, (double)index / (double)reader->mesh_nodes.count);
    return ok;
}

/* A point of the model to choose a map projection by: a corner of the first primitive's bounding box. */
static v3 sample_point(const gltf_reader *reader) {
    if (!reader->mesh_nodes.count) return reader->centre;
    const mesh_node *first = &reader->mesh_nodes.items[0];
    const json *attributes = json_get(json_at(primitives_of(&reader->file, first), 0), "attributes");
    const json *positions = gltf_item(&reader->file, "accessors", json_get(attributes, "POSITION"));
    double corner[3] = {0};
    json_numbers(json_get(positions, "min"), corner, 3);
    return world_position(reader, first, corner);
}

bool gltf_read(const input *in, error_message *err) {
    const import_desc *desc = in->importer->desc;
    gltf_reader reader = {.in = in, .y_is_up = !desc->up || *desc->up == 'y'};
    if (gltf_open(in, &reader.file, err)) {
        find_mesh_nodes(&reader);
        const json *rtc = json_get(json_get(reader.file.root, "extensions"), "CESIUM_RTC");
        json_numbers(json_get(rtc, "center"), reader.centre.at, 3);
        const char *crs_name = v3_length(reader.centre) > MIN_GEOCENTRIC_RADIUS ? "EPSG:4978" : NULL;
        reader.transform = input_crs_transform(in, crs_name, AXES_EAST_FIRST, sample_point(&reader), err);
    }
    bool ok =
        reader.transform && parallel_for(desc->threads, reader.mesh_nodes.count, emit_node, &reader, err);
    gltf_close(&reader.file);
    array_free(&reader.mesh_nodes);
    free(reader.visited);
    return ok;
}
