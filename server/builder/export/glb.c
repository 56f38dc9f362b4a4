/* The JSON comes first in a GLB and is known last, so the binary part waits in a temporary file. */
#include "common/atomic_file.h"
#include "common/hash_map.h"
#include "common/json_writer.h"
#include "common/temp_file.h"
#include "protocol/codec/chunk.h"
#include "server/builder/export/export.h"

#include <libgen.h>
#include <unistd.h>

enum { NODES, MESHES, MATERIALS, TEXTURES, IMAGES, ACCESSORS, VIEWS, LISTS };
enum { UNSIGNED_SHORT = 5123, UNSIGNED_INT = 5125, FLOAT = 5126, VERTICES = 34962, INDICES = 34963 };

typedef struct glb {
    json_writer lists[LISTS];
    size_t counts[LISTS];
    hash_map materials, textures;
    byte_array pending;
    int binary;
    uint64_t written;
} glb;

/* Opens the next item of a list. Its index is the list's count less one. */
static json_writer *begin(glb *g, int list) {
    if (!g->counts[list]++) json_open(&g->lists[list], NULL, '[');
    json_open(&g->lists[list], NULL, '{');
    return &g->lists[list];
}

static void put_vector(json_writer *writer, const char *key, const double *values, int count) {
    json_open(writer, key, '[');
    for (int i = 0; i < count; i++) {
        char *text = format_text("%.17g", values[i]);
        json_raw(writer, NULL, text);
        free(text);
    }
    json_close(writer, ']');
}

/* Of what was added to `pending` since `start`. */
static double add_view(glb *g, size_t start, int target) {
    json_writer *writer = begin(g, VIEWS);
    json_number(writer, "buffer", 0);
    json_number(writer, "byteOffset", (double)(g->written + start));
    json_number(writer, "byteLength", (double)(g->pending.count - start));
    if (target) json_number(writer, "target", target);
    json_close(writer, '}');
    while (g->pending.count % 4) array_push(&g->pending, 0);
    return (double)g->counts[VIEWS] - 1;
}

static double add_accessor(glb *g, size_t start, const char *type, int component, size_t count,
                           const box3 *box) {
    json_writer *writer = begin(g, ACCESSORS);
    json_number(writer, "bufferView", add_view(g, start, component == FLOAT ? VERTICES : INDICES));
    json_number(writer, "componentType", component);
    json_number(writer, "count", (double)count);
    json_string(writer, "type", type);
    if (box) put_vector(writer, "min", box->min.at, 3);
    if (box) put_vector(writer, "max", box->max.at, 3);
    json_close(writer, '}');
    return (double)g->counts[ACCESSORS] - 1;
}

static uint32_t add_texture(glb *g, const image *picture) {
    uint32_t index = *hash_map_get_or_add(&g->textures, image_key(picture), (uint32_t)g->counts[TEXTURES]);
    if (index < g->counts[TEXTURES]) return index;
    size_t start = g->pending.count;
    image_put_png(picture, &g->pending);
    json_writer *writer = begin(g, IMAGES);
    json_number(writer, "bufferView", add_view(g, start, 0));
    json_string(writer, "mimeType", "image/png");
    json_close(writer, '}');
    writer = begin(g, TEXTURES);
    json_number(writer, "source", index);
    json_close(writer, '}');
    return index;
}

static uint32_t add_material(glb *g, const triangle *t) {
    uint64_t texture = t->image ? add_texture(g, t->image) + 1 : 0;
    uint32_t index =
        *hash_map_get_or_add(&g->materials, texture << 40 | (uint64_t)t->transparency << 32 | t->material,
                             (uint32_t)g->counts[MATERIALS]);
    if (index < g->counts[MATERIALS]) return index;
    json_writer *writer = begin(g, MATERIALS);
    json_bool(writer, "doubleSided", !t->transparency);
    /* Roughness says much the same, but other files use it too freely for us to read it back. */
    json_open(writer, "extras", '{');
    json_number(writer, "reflectance", material_channel(t->material, 3) / 255.0);
    json_close(writer, '}');
    if (t->transparency) json_string(writer, "alphaMode", "BLEND");
    json_open(writer, "pbrMetallicRoughness", '{');
    double light[4] = {1, 1, 1, 1 - t->transparency / 255.0};
    for (int i = 0; !texture && i < 3; i++)
        light[i] = fmin(srgb_to_linear(material_channel(t->material, i) / 255.0), 1);
    if (texture) {
        json_open(writer, "baseColorTexture", '{');
        json_number(writer, "index", (double)texture - 1);
        json_close(writer, '}');
    }
    put_vector(writer, "baseColorFactor", light, 4);
    json_number(writer, "metallicFactor", 0);
    json_number(writer, "roughnessFactor", 1 - material_channel(t->material, 3) / 255.0);
    json_close(writer, '}');
    json_close(writer, '}');
    return index;
}

static void add_primitive(glb *g, const triangle *triangles, size_t count, v3 origin) {
    indexed_run run = run_index(triangles, count);
    json_writer *writer = &g->lists[MESHES];
    json_open(writer, NULL, '{');
    json_open(writer, "attributes", '{');
    size_t start = g->pending.count;
    size_t vertices = run.corners.count;
    box3 box = box3_empty();
    for (size_t i = 0; i < vertices; i++) {
        v3 p = export_y_up(
            v3_sub(triangles[run.corners.items[i] / 3].corners[run.corners.items[i] % 3], origin));
        for (int axis = 0; axis < 3; axis++) wire_put_f32(&g->pending, (float)p.at[axis]);
        wire_reader written = {g->pending.items + g->pending.count - 12, 12, false};
        for (int axis = 0; axis < 3; axis++) p.at[axis] = wire_f32(&written);
        box3_add(&box, p);
    }
    json_number(writer, "POSITION", add_accessor(g, start, "VEC3", FLOAT, vertices, &box));
    start = g->pending.count;
    for (size_t i = 0; triangles->image && i < 2 * vertices; i++)
        wire_put_f32(&g->pending,
                     triangles[run.corners.items[i / 2] / 3].uv[run.corners.items[i / 2] % 3][i % 2]);
    if (triangles->image)
        json_number(writer, "TEXCOORD_0", add_accessor(g, start, "VEC2", FLOAT, vertices, NULL));
    json_close(writer, '}');
    start = g->pending.count;
    bool is_short = vertices < UINT16_MAX;
    for (size_t i = 0; i < run.indices.count; i++)
        wire_put_uint(&g->pending, run.indices.items[i], is_short ? 2 : 4);
    json_number(
        writer, "indices",
        add_accessor(g, start, "SCALAR", is_short ? UNSIGNED_SHORT : UNSIGNED_INT, run.indices.count, NULL));
    json_number(writer, "material", add_material(g, triangles));
    json_close(writer, '}');
    array_free(&run.indices);
    array_free(&run.corners);
}

static bool add_piece(void *user, const exported_mesh *piece, error_message *err) {
    glb *g = user;
    v3 origin = grid_to_metres(grid_snap(piece->triangles.items->corners[0], 1), 1);
    json_writer *writer = begin(g, MESHES);
    json_open(writer, "primitives", '[');
    for (size_t first = 0, count; first < piece->triangles.count; first += count) {
        count = material_run_length(piece, first);
        add_primitive(g, piece->triangles.items + first, count, origin);
    }
    json_close(writer, ']');
    json_close(writer, '}');
    writer = begin(g, NODES);
    json_string(writer, "name", piece->id);
    json_number(writer, "mesh", (double)g->counts[MESHES] - 1);
    origin = export_y_up(origin);
    put_vector(writer, "translation", origin.at, 3);
    if (piece->attributes) json_raw(writer, "extras", piece->attributes);
    json_close(writer, '}');
    size_t size = g->pending.count;
    g->pending.count = 0;
    g->written += size;
    return (g->written < UINT32_MAX ||
            fail(err, "a GLB holds at most 4 GiB; export OBJ, or one --feature")) &&
           file_write_at(g->binary, g->pending.items, size, g->written - size, err);
}

static void write_document(glb *g, const char *crs, json_writer *writer) {
    static const char *const names[LISTS] = {"nodes",  "meshes",    "materials",  "textures",
                                             "images", "accessors", "bufferViews"};
    json_open(writer, NULL, '{');
    json_open(writer, "asset", '{');
    json_string(writer, "version", "2.0");
    json_string(writer, "generator", "Veduta " VEDUTA_VERSION);
    json_open(writer, "extras", '{');
    json_string(writer, "crs", *crs ? crs : NULL);
    json_close(writer, '}');
    json_close(writer, '}');
    json_number(writer, "scene", 0);
    json_open(writer, "scenes", '[');
    json_open(writer, NULL, '{');
    json_open(writer, "nodes", '[');
    for (size_t i = 0; i < g->counts[NODES]; i++) json_number(writer, NULL, (double)i);
    json_close(writer, ']');
    json_close(writer, '}');
    json_close(writer, ']');
    for (int i = 0; i < LISTS; i++) {
        if (!g->counts[i]) continue;
        json_close(&g->lists[i], ']');
        json_raw(writer, names[i], json_text(&g->lists[i]));
    }
    json_open(writer, "buffers", '[');
    json_open(writer, NULL, '{');
    json_number(writer, "byteLength", (double)g->written);
    json_close(writer, '}');
    json_close(writer, ']');
    json_close(writer, '}');
}

static bool write_file(glb *g, const char *crs, int file, error_message *err) {
    json_writer document = {0};
    write_document(g, crs, &document);
    const char *text = json_text(&document);
    size_t length = strlen(text);
    size_t padded = (length + 3) / 4 * 4;
    uint64_t total = 28 + padded + g->written;
    byte_array head = {0};
    array_append(&head, "glTF\2\0\0\0", 8);
    wire_put_u32(&head, (uint32_t)total);
    wire_put_u32(&head, (uint32_t)padded);
    array_append(&head, "JSON", 4);
    array_append(&head, text, length);
    while (head.count % 4) array_push(&head, ' ');
    wire_put_u32(&head, (uint32_t)g->written);
    array_append(&head, "BIN", 4);
    bool ok = (total <= UINT32_MAX || fail(err, "a GLB holds at most 4 GiB; export OBJ, or one --feature")) &&
              file_write_at(file, head.items, head.count, 0, err);
    char block[64 << 10];
    for (uint64_t at = 0; ok && at < g->written; at += sizeof block) {
        size_t size = (size_t)MIN_OF(sizeof block, g->written - at);
        ok = file_read_at(g->binary, block, size, at, err) &&
             file_write_at(file, block, size, head.count + at, err);
    }
    array_free(&head);
    json_free(&document);
    return ok;
}

bool export_glb(store *s, const char *id, const char *path, error_message *err) {
    atomic_file file;
    if (!atomic_file_begin(&file, path, err)) return false;
    char *copy = copy_text(file.path);
    glb g = {.binary = temp_file_open(dirname(copy), err)};
    bool ok = g.binary >= 0 && leaf_meshes_read(s, id, (mesh_sink){add_piece, &g, false}, err) &&
              (g.written || fail(err, EXPORT_NOTHING)) &&
              write_file(&g, store_summary(s)->header.crs, file.file, err);
    if (g.binary >= 0) close(g.binary);
    for (int i = 0; i < LISTS; i++) json_free(&g.lists[i]);
    hash_map_free(&g.materials);
    hash_map_free(&g.textures);
    array_free(&g.pending);
    free(copy);
    if (!ok) atomic_file_discard(&file);
    return ok && atomic_file_commit(&file, err);
}
