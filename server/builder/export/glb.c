/* Exports a city as binary glTF 2.0 (GLB). Each exported mesh becomes a glTF node and mesh, with a primitive
 * for each combination of texture, material and transparency. A Veduta material is only a colour and a
 * reflectance, so a glTF material is made from all three.
 *
 * In a GLB the JSON comes before the binary buffer, but it is complete only after the last mesh, so the
 * buffer is written to a temporary file first and copied at the end. */
#include "common/atomic_file.h"
#include "common/hash_map.h"
#include "common/json_writer.h"
#include "common/temp_file.h"
#include "server/builder/export/export.h"

#include <assert.h>
#include <libgen.h>
#include <unistd.h>

/* A GLB stores its length in 32 bits. */
#define TOO_LARGE "a GLB holds at most 4 GiB; export OBJ, or one --feature"

/* The top-level arrays of the JSON that grow as meshes are added. */
typedef enum gltf_list {
    NODES,
    MESHES,
    MATERIALS,
    TEXTURES,
    IMAGES,
    ACCESSORS,
    BUFFER_VIEWS,
    LISTS
} gltf_list;

/* These values are from the glTF 2.0 specification. */
enum { COMPONENT_UNSIGNED_SHORT = 5123, COMPONENT_UNSIGNED_INT = 5125, COMPONENT_FLOAT = 5126 };
enum { TARGET_NONE = 0, TARGET_ARRAY_BUFFER = 34962, TARGET_ELEMENT_ARRAY_BUFFER = 34963 };
enum { GLB_VERSION = 2, GLB_HEADER_BYTES = 12, GLB_CHUNK_HEADER_BYTES = 8, GLB_ALIGNMENT = 4 };

typedef struct glb_writer {
    json_writer lists[LISTS];
    size_t counts[LISTS];      /* the number of objects in each list */
    hash_map material_indices; /* of the glTF materials, by the key in intern_material() */
    hash_map texture_indices;  /* by image_hash() */
    int buffer_file;           /* the descriptor of the temporary file that holds the binary buffer */
    uint64_t buffer_size;      /* the bytes in that file */
    byte_array pending;        /* the current mesh's bytes, which are not in that file yet */
} glb_writer;

/* Opens the next object of a list, and returns the list's writer. The caller closes the object. */
static json_writer *open_object(glb_writer *glb, gltf_list list) {
    json_writer *json = &glb->lists[list];
    if (glb->counts[list] == 0) json_open(json, NULL, '[');
    glb->counts[list]++;
    json_open(json, NULL, '{');
    return json;
}

static uint32_t last_index(const glb_writer *glb, gltf_list list) {
    assert(glb->counts[list] > 0);
    return (uint32_t)(glb->counts[list] - 1);
}

/* Writes an array of numbers, with enough digits for them to be read back exactly. */
static void write_exact_numbers(json_writer *json, const char *key, const double *values, int count) {
    json_open(json, key, '[');
    for (int i = 0; i < count; i++) {
        char *text = format_text("%.17g", values[i]);
        json_raw(json, NULL, text);
        free(text);
    }
    json_close(json, ']');
}

/* Adds a buffer view of the pending bytes from `start` on, and returns its index. */
static uint32_t add_buffer_view(glb_writer *glb, size_t start, int target) {
    assert(start % GLB_ALIGNMENT == 0 && start <= glb->pending.count);
    json_writer *json = open_object(glb, BUFFER_VIEWS);
    json_number(json, "buffer", 0);
    json_number(json, "byteOffset", (double)(glb->buffer_size + start));
    json_number(json, "byteLength", (double)(glb->pending.count - start));
    if (target != TARGET_NONE) json_number(json, "target", target);
    json_close(json, '}');
    while (glb->pending.count % GLB_ALIGNMENT) array_push(&glb->pending, 0);
    return last_index(glb, BUFFER_VIEWS);
}

/* Adds an accessor for the pending bytes from `start` on, and returns its index. `bounds` may be NULL. */
static uint32_t add_accessor(glb_writer *glb, size_t start, const char *type, int component_type,
                             size_t count, const box3 *bounds) {
    /* Vertex attributes are floats here, and indices are integers. */
    int target = component_type == COMPONENT_FLOAT ? TARGET_ARRAY_BUFFER : TARGET_ELEMENT_ARRAY_BUFFER;
    uint32_t buffer_view = add_buffer_view(glb, start, target);
    json_writer *json = open_object(glb, ACCESSORS);
    json_number(json, "bufferView", buffer_view);
    json_number(json, "componentType", component_type);
    json_number(json, "count", (double)count);
    json_string(json, "type", type);
    if (bounds) {
        write_exact_numbers(json, "min", bounds->min.at, 3);
        write_exact_numbers(json, "max", bounds->max.at, 3);
    }
    json_close(json, '}');
    return last_index(glb, ACCESSORS);
}

/* Returns the index of the texture with this image, which is added if it is new. */
static uint32_t intern_texture(glb_writer *glb, const image *texture) {
    uint32_t new_index = (uint32_t)glb->counts[TEXTURES];
    uint32_t index = *hash_map_get_or_add(&glb->texture_indices, image_hash(texture), new_index);
    if (index != new_index) return index;

    size_t start = glb->pending.count;
    image_append_png(texture, &glb->pending);
    uint32_t buffer_view = add_buffer_view(glb, start, TARGET_NONE);
    json_writer *json = open_object(glb, IMAGES);
    json_number(json, "bufferView", buffer_view);
    json_string(json, "mimeType", "image/png");
    json_close(json, '}');

    json = open_object(glb, TEXTURES);
    json_number(json, "source", last_index(glb, IMAGES));
    json_close(json, '}');
    return index;
}

/* Returns the index of the glTF material for this triangle, which is added if it is new. */
static uint32_t intern_material(glb_writer *glb, const triangle *t) {
    uint32_t texture = t->image ? intern_texture(glb, t->image) : 0;
    /* The key packs the texture (0 for none), 8 bits of transparency and 32 bits of Veduta material. */
    uint64_t texture_key = t->image ? texture + 1 : 0;
    uint64_t key = texture_key << 40 | (uint64_t)t->transparency << 32 | t->material;
    uint32_t new_index = (uint32_t)glb->counts[MATERIALS];
    uint32_t index = *hash_map_get_or_add(&glb->material_indices, key, new_index);
    if (index != new_index) return index;

    json_writer *json = open_object(glb, MATERIALS);
    json_bool(json, "doubleSided", !t->transparency);
    /* A Veduta material's fourth channel is its reflectance. It is written twice: in `extras`, and below as
     * roughness. Veduta's importer reads only `extras`, because the roughness in other programs' files says
     * too little about how reflective a surface is. */
    double reflectance = material_channel(t->material, 3) / 255.0;
    json_open(json, "extras", '{');
    json_number(json, "reflectance", reflectance);
    json_close(json, '}');
    if (t->transparency) json_string(json, "alphaMode", "BLEND");

    json_open(json, "pbrMetallicRoughness", '{');
    double linear_rgba[4] = {1, 1, 1, 1 - t->transparency / 255.0};
    if (t->image) {
        json_open(json, "baseColorTexture", '{');
        json_number(json, "index", texture);
        json_close(json, '}');
    } else {
        for (int i = 0; i < 3; i++)
            linear_rgba[i] = fmin(srgb_to_linear(material_channel(t->material, i) / 255.0), 1);
    }
    write_exact_numbers(json, "baseColorFactor", linear_rgba, 4);
    json_number(json, "metallicFactor", 0);
    json_number(json, "roughnessFactor", 1 - reflectance);
    json_close(json, '}');
    json_close(json, '}');
    return index;
}

/* Adds the positions of the vertices, relative to `origin`, and returns the index of their accessor. For each
 * vertex, `source_corners` names the corner that has its data, as 3 * triangle + corner. */
static uint32_t add_positions(glb_writer *glb, const triangle *triangles, const u32_array *source_corners,
                              v3 origin) {
    size_t start = glb->pending.count;
    box3 bounds = box3_empty();
    for (size_t i = 0; i < source_corners->count; i++) {
        uint32_t corner = source_corners->items[i];
        v3 position = export_y_up(v3_sub(triangles[corner / 3].corners[corner % 3], origin));
        size_t offset = glb->pending.count;
        for (int axis = 0; axis < 3; axis++) wire_put_f32(&glb->pending, (float)position.at[axis]);

        /* glTF needs the exact bounds of the stored floats, so read the position back as it was rounded. */
        wire_reader stored = {.at = glb->pending.items + offset, .left = 3 * sizeof(float), .failed = false};
        for (int axis = 0; axis < 3; axis++) position.at[axis] = wire_f32(&stored);
        box3_add(&bounds, position);
    }
    return add_accessor(glb, start, "VEC3", COMPONENT_FLOAT, source_corners->count, &bounds);
}

/* Adds the texture coordinates of the vertices. Returns the index of their accessor. */
static uint32_t add_uvs(glb_writer *glb, const triangle *triangles, const u32_array *source_corners) {
    size_t start = glb->pending.count;
    for (size_t i = 0; i < source_corners->count; i++) {
        uint32_t corner = source_corners->items[i];
        const float *uv = triangles[corner / 3].uv[corner % 3];
        wire_put_f32(&glb->pending, uv[0]);
        wire_put_f32(&glb->pending, uv[1]);
    }
    return add_accessor(glb, start, "VEC2", COMPONENT_FLOAT, source_corners->count, NULL);
}

/* Adds the indices of the triangles, in 16 bits where they fit. Returns the index of their accessor. */
static uint32_t add_indices(glb_writer *glb, const indexed_triangles *indexed) {
    size_t start = glb->pending.count;
    /* glTF reserves the index 65535, for primitive restart. */
    bool is_short = indexed->source_corners.count < UINT16_MAX;
    for (size_t i = 0; i < indexed->indices.count; i++)
        wire_put_uint(&glb->pending, indexed->indices.items[i], is_short ? 2 : 4);
    int component_type = is_short ? COMPONENT_UNSIGNED_SHORT : COMPONENT_UNSIGNED_INT;
    return add_accessor(glb, start, "SCALAR", component_type, indexed->indices.count, NULL);
}

/* Adds a primitive to the open mesh. Its triangles must have the same texture, material and transparency. */
static void add_primitive(glb_writer *glb, const triangle *triangles, size_t count, v3 origin) {
    indexed_triangles indexed = index_triangles(triangles, count);
    json_writer *json = &glb->lists[MESHES];
    json_open(json, NULL, '{');
    json_open(json, "attributes", '{');
    json_number(json, "POSITION", add_positions(glb, triangles, &indexed.source_corners, origin));
    if (triangles[0].image) json_number(json, "TEXCOORD_0", add_uvs(glb, triangles, &indexed.source_corners));
    json_close(json, '}');
    json_number(json, "indices", add_indices(glb, &indexed));
    json_number(json, "material", intern_material(glb, &triangles[0]));
    json_close(json, '}');
    indexed_triangles_free(&indexed);
}

static bool flush_pending(glb_writer *glb, error_message *err) {
    uint64_t offset = glb->buffer_size;
    size_t size = glb->pending.count;
    glb->buffer_size += size;
    glb->pending.count = 0;
    if (glb->buffer_size >= UINT32_MAX) return fail(err, TOO_LARGE);
    return file_write_at(glb->buffer_file, glb->pending.items, size, offset, err);
}

/* The mesh_sink's callback: adds a mesh, and a node that positions and names it. */
static bool add_mesh(void *user, const exported_mesh *mesh, error_message *err) {
    glb_writer *glb = user;
    assert(mesh->triangles.count > 0);
    /* Floats are too coarse for map coordinates, so vertices are relative to an origin near the mesh. That is
     * its first corner, rounded to a step of 1 metre. */
    v3 origin = grid_to_metres(grid_snap(mesh->triangles.items[0].corners[0], 1), 1);

    json_writer *json = open_object(glb, MESHES);
    json_open(json, "primitives", '[');
    for (size_t first = 0; first < mesh->triangles.count;) {
        size_t count = appearance_run_length(mesh, first);
        add_primitive(glb, mesh->triangles.items + first, count, origin);
        first += count;
    }
    json_close(json, ']');
    json_close(json, '}');

    v3 translation = export_y_up(origin);
    json = open_object(glb, NODES);
    json_string(json, "name", mesh->id);
    json_number(json, "mesh", last_index(glb, MESHES));
    write_exact_numbers(json, "translation", translation.at, 3);
    if (mesh->attributes) json_raw(json, "extras", mesh->attributes);
    json_close(json, '}');

    return flush_pending(glb, err);
}

/* Closes the lists, and writes the whole JSON document. */
static void write_document(glb_writer *glb, const char *crs, json_writer *json) {
    static const char *const list_keys[LISTS] = {[NODES] = "nodes",
                                                 [MESHES] = "meshes",
                                                 [MATERIALS] = "materials",
                                                 [TEXTURES] = "textures",
                                                 [IMAGES] = "images",
                                                 [ACCESSORS] = "accessors",
                                                 [BUFFER_VIEWS] = "bufferViews"};
    json_open(json, NULL, '{');
    json_open(json, "asset", '{');
    json_string(json, "version", "2.0");
    json_string(json, "generator", "Veduta " VEDUTA_VERSION);
    json_open(json, "extras", '{');
    json_string(json, "crs", *crs ? crs : NULL);
    json_close(json, '}');
    json_close(json, '}');

    /* There is one scene, which has every node. */
    json_number(json, "scene", 0);
    json_open(json, "scenes", '[');
    json_open(json, NULL, '{');
    json_open(json, "nodes", '[');
    for (size_t i = 0; i < glb->counts[NODES]; i++) json_number(json, NULL, (double)i);
    json_close(json, ']');
    json_close(json, '}');
    json_close(json, ']');

    /* glTF forbids empty arrays. */
    for (int i = 0; i < LISTS; i++) {
        if (!glb->counts[i]) continue;
        json_close(&glb->lists[i], ']');
        json_raw(json, list_keys[i], json_text(&glb->lists[i]));
    }

    json_open(json, "buffers", '[');
    json_open(json, NULL, '{');
    json_number(json, "byteLength", (double)glb->buffer_size);
    json_close(json, '}');
    json_close(json, ']');
    json_close(json, '}');
}

/* Copies the binary buffer from its temporary file to `offset` in the output. */
static bool copy_buffer(const glb_writer *glb, int file, uint64_t offset, error_message *err) {
    char bytes[64 << 10];
    for (uint64_t done = 0; done < glb->buffer_size; done += sizeof bytes) {
        size_t size = (size_t)MIN_OF(sizeof bytes, glb->buffer_size - done);
        if (!file_read_at(glb->buffer_file, bytes, size, done, err)) return false;
        if (!file_write_at(file, bytes, size, offset + done, err)) return false;
    }
    return true;
}

/* Writes the GLB container: its header, and then the JSON and the binary buffer, each after its length and
 * its type. */
static bool write_container(glb_writer *glb, const char *crs, int file, error_message *err) {
    json_writer document = {0};
    write_document(glb, crs, &document);
    const char *text = json_text(&document);
    size_t length = strlen(text);
    size_t padded_length = (length + GLB_ALIGNMENT - 1) / GLB_ALIGNMENT * GLB_ALIGNMENT;
    uint64_t total = GLB_HEADER_BYTES + 2 * GLB_CHUNK_HEADER_BYTES + padded_length + glb->buffer_size;

    byte_array front = {0}; /* all that comes before the buffer */
    array_append(&front, "glTF", 4);
    wire_put_u32(&front, GLB_VERSION);
    wire_put_u32(&front, (uint32_t)total);
    wire_put_u32(&front, (uint32_t)padded_length);
    array_append(&front, "JSON", 4);
    array_append(&front, text, length);
    while (front.count % GLB_ALIGNMENT) array_push(&front, ' ');
    wire_put_u32(&front, (uint32_t)glb->buffer_size);
    array_append(&front, "BIN\0", 4);
    assert(front.count + glb->buffer_size == total);

    bool ok = total <= UINT32_MAX || fail(err, TOO_LARGE);
    if (ok) ok = file_write_at(file, front.items, front.count, 0, err);
    if (ok) ok = copy_buffer(glb, file, front.count, err);
    array_free(&front);
    json_free(&document);
    return ok;
}

static void glb_writer_free(glb_writer *glb) {
    if (glb->buffer_file >= 0) close(glb->buffer_file);
    for (int i = 0; i < LISTS; i++) json_free(&glb->lists[i]);
    hash_map_free(&glb->material_indices);
    hash_map_free(&glb->texture_indices);
    array_free(&glb->pending);
}

bool export_glb(store *city, const char *id, const char *path, error_message *err) {
    atomic_file output;
    if (!atomic_file_begin(&output, path, err)) return false;

    char *path_copy = copy_text(output.path); /* dirname() overwrites its argument */
    glb_writer glb = {.buffer_file = temp_file_open(dirname(path_copy), err)};
    bool ok = glb.buffer_file >= 0;
    if (ok) ok = leaf_meshes_read(city, id, (mesh_sink){.write = add_mesh, .user = &glb}, err);
    if (ok && !glb.buffer_size) ok = fail(err, EXPORT_NO_SURFACES);
    if (ok) ok = write_container(&glb, store_summary(city)->header.crs, output.descriptor, err);
    glb_writer_free(&glb);
    free(path_copy);

    if (ok) return atomic_file_commit(&output, err);
    atomic_file_discard(&output);
    return false;
}
