/* Imports Wavefront OBJ, in two passes over the file. The first stores the vertices and loads the materials,
 * and its first vertex tells which axis is up. The second reads the faces and makes one feature (selectable
 * city object) of each object, or of each group in a file with no objects. Vertices are kept in spill arrays,
 * which move to disk when they are large. */
#include "common/temp_file.h"
#include "server/builder/import/core/numbers.h"
#include "server/builder/import/core/spill_array.h"
#include "server/builder/import/mesh/mesh.h"
#include "server/builder/import/mesh/mtl.h"

#include <assert.h>

/* Metres. A larger coordinate is taken for an easting or a northing: no height or local model is so large. */
#define MIN_MAP_COORDINATE 2e4

/* Bytes: how much of the file is read at a time, and the longest line. */
enum { BLOCK_SIZE = 256 << 10, MAX_LINE_SIZE = 16 << 20 };

typedef struct obj_vertex {
    v3 position;
    material colour;  /* or MATERIAL_UNSET */
    uint32_t padding; /* so that no uninitialised bytes are written to disk */
} obj_vertex;

typedef struct obj_reader {
    const input *in;

    /* The first pass finds these. */
    spill_array vertices; /* of obj_vertex */
    spill_array uvs;      /* of uv_point */
    v3 first_position;
    mtl_library library;
    bool has_objects;
    bool y_is_up;
    const crs_transform *transform; /* to the city's coordinates */

    /* These follow the second pass. */
    size_t vertices_seen, uvs_seen; /* negative indices count back from here */
    const mtl_material *material;   /* of the latest usemtl statement, or NULL */
    feature_type material_type;     /* what that statement's name suggests */
    char *name;                     /* of the current object */
    feature_builder builder;
} obj_reader;

/* Handles one statement, which is a keyword such as "v" or "f" and the rest of its line. */
typedef bool statement_handler(obj_reader *reader, const char *keyword, const char *rest, error_message *err);

/* Converts a line to UTF-8 in the buffer `text`, and passes it to the handler. */
static bool handle_line(obj_reader *reader, const byte_array *line, byte_array *text,
                        statement_handler *handle, error_message *err) {
    text->count = 0;
    text_decode(TEXT_UTF8_OR_1252, line->items, line->count, /* is_last */ true, text);
    array_push(text, 0);
    char *rest = (char *)text->items;
    const char *keyword = line_split_word(&rest);
    return handle(reader, keyword, rest, err);
}

/* Runs one pass, which moves the input's progress on by 0.5 from `progress_start`. A line ends with LF, CR or
 * both, and a backslash at its end joins it to the next. */
static bool for_each_statement(obj_reader *reader, statement_handler *handle, double progress_start,
                               error_message *err) {
    const input *in = reader->in;
    uint8_t *block = allocate(BLOCK_SIZE + 1, 1); /* with room for a line end after the file's last byte */
    uint8_t previous = 0;
    byte_array line = {0};
    byte_array text = {0};
    unsigned long long line_number = 1;
    bool ok = true;
    for (uint64_t offset = in->start; ok && offset < in->size; offset += BLOCK_SIZE) {
        size_t size = (size_t)MIN_OF((uint64_t)BLOCK_SIZE, in->size - offset);
        ok = file_read_at(in->file, block, size, offset, err);
        if (offset + size == in->size) block[size++] = '\n';

        for (size_t i = 0; ok && i < size; i++) {
            uint8_t byte = block[i];
            if (byte != '\n' && byte != '\r') {
                array_push(&line, byte);
                ok = line.count <= MAX_LINE_SIZE || fail(err, "the line is longer than 16 MiB");
            } else if (previous == '\\') {
                if (line.count) line.items[line.count - 1] = ' ';
                line_number++;
            } else if (!(previous == '\r' && byte == '\n')) {
                if (line.count) ok = handle_line(reader, &line, &text, handle, err);
                line.count = 0;
                if (ok) line_number++;
            }
            previous = byte;
        }
        input_progress(in, progress_start + 0.5 * (double)offset / (double)in->size);
    }
    free(block);
    array_free(&line);
    array_free(&text);
    return ok || fail(err, "%s, line %llu: %s", in->name, line_number, err->text);
}

/* A vertex's colour is an extension of the format. Its channels run to 1, or to 255 if any is above 1. */
static material vertex_colour(double rgb[3]) {
    if (rgb[0] > 1 || rgb[1] > 1 || rgb[2] > 1)
        for (int i = 0; i < 3; i++) rgb[i] /= 255;
    return palette_from_floats(rgb, 0);
}

static bool handle_first_pass(obj_reader *reader, const char *keyword, const char *rest, error_message *err) {
    reader->has_objects |= strcmp(keyword, "o") == 0;
    if (strcmp(keyword, "mtllib") == 0) return mtl_load(&reader->library, reader->in, rest, err);
    bool is_vertex = strcmp(keyword, "v") == 0;
    if (!is_vertex && strcmp(keyword, "vt") != 0) return true;

    double numbers[6] = {0}; /* u and v, or x, y, z and perhaps a colour */
    int count = 0;
    while (count < 6 && number_next(&rest, &numbers[count])) count++;
    if (count < (is_vertex ? 3 : 1)) return fail(err, "a vertex has too few numbers");
    if (!is_vertex) {
        uv_point uv = {.u = numbers[0], .v = numbers[1]};
        return spill_array_append(&reader->uvs, &uv, sizeof uv, err);
    }

    obj_vertex vertex = {.position = v3_make(numbers[0], numbers[1], numbers[2]),
                         .colour = count == 6 ? vertex_colour(numbers + 3) : MATERIAL_UNSET};
    if (!reader->vertices.size) reader->first_position = vertex.position;
    return spill_array_append(&reader->vertices, &vertex, sizeof vertex, err);
}

/* Returns the item that an index in a face refers to, or NULL. A positive index counts from 1, and a negative
 * one counts back from the `seen` items that come before the face. */
static const void *resolve_index(const spill_array *items, size_t item_size, size_t seen, long long index) {
    uint64_t slot = index > 0 ? (uint64_t)index - 1 : seen + (uint64_t)index;
    return index && slot < items->size / item_size ? items->bytes + slot * item_size : NULL;
}

/* Reads corners of the form v, v/vt, v/vt/vn or v//vn into the builder's polygon, and adds their colours to
 * the mean. Normals are ignored. Returns false if a vertex is missing. */
static bool read_corners(obj_reader *reader, const char *rest, material_mean *colour) {
    const mtl_material *mtl = reader->material;
    polygon *face = &reader->builder.polygon;
    polygon_clear(face);
    while (*rest && *rest != '#') {
        char *end;
        const obj_vertex *vertex =
            resolve_index(&reader->vertices, sizeof *vertex, reader->vertices_seen, strtoll(rest, &end, 10));
        if (!vertex) return false;
        array_push(&face->points, mesh_to_z_up(vertex->position, reader->y_is_up));
        if (vertex->colour != MATERIAL_UNSET) material_mean_add(colour, vertex->colour, 1);

        const uv_point *uv = NULL;
        if (*end == '/')
            uv = resolve_index(&reader->uvs, sizeof *uv, reader->uvs_seen, strtoll(end + 1, &end, 10));
        /* OBJ's v runs up the image, and ours runs down. */
        if (uv && mtl)
            array_push(&face->uvs, (uv_point){.u = uv->u * mtl->scale[0] + mtl->offset[0],
                                              .v = 1 - (uv->v * mtl->scale[1] + mtl->offset[1])});

        rest = end + strcspn(end, " \t");
        rest += strspn(rest, " \t");
    }
    polygon_end_ring(face);
    crs_convert(reader->transform, face->points.items, face->points.count);
    return true;
}

/* A textured face is not tinted. For any other, its vertices' colours win over its material's. */
static material face_material(const mtl_material *mtl, bool is_textured,
                              const material_mean *vertex_colours) {
    if (is_textured) return MATERIAL_UNSET;
    if (vertex_colours->weight > 0) return material_mean_of(vertex_colours);
    if (mtl && mtl->has_colour) return palette_from_floats(mtl->colour, mtl->transparency);
    return MATERIAL_UNSET;
}

static bool read_face(obj_reader *reader, const char *rest, error_message *err) {
    assert(reader->transform);
    feature_builder *builder = &reader->builder;
    const mtl_material *mtl = reader->material;
    /* An object's name decides its type. If that yields the default, FEATURE_BUILDING, the name of its first
     * face's material decides. */
    if (!builder->triangles.count) {
        builder->type = mesh_type_from_name(reader->name);
        if (builder->type == FEATURE_BUILDING) builder->type = reader->material_type;
        builder->seed = string_hash(reader->name);
    }

    material_mean vertex_colours = {0};
    if (!read_corners(reader, rest, &vertex_colours)) {
        error_message warning;
        fail(&warning, "in %s, skipped a face whose vertex is missing: %.60s", reader->name, rest);
        return input_skip(reader->in, "bad_geometry", warning.text, err);
    }

    const image *texture_image = NULL;
    bool names_texture = mtl && mtl->texture.reference;
    if (names_texture && !texture_acquire(reader->in, mtl->texture, &builder->textures, &texture_image, err))
        return false;
    bool is_textured = texture_image && builder->polygon.uvs.count;
    feature_builder_add_face(builder, SURFACE_UNKNOWN, face_material(mtl, is_textured, &vertex_colours),
                             texture_image);
    return true;
}

/* Passes the current object on as a feature, if it has any faces, and empties the builder. */
static bool end_object(obj_reader *reader, error_message *err) {
    feature_builder *builder = &reader->builder;
    bool ok = !builder->triangles.count || feature_builder_emit(reader->in, builder, reader->name, err);
    feature_builder_free(reader->in, builder);
    *builder = (feature_builder){0};
    return ok;
}

static bool handle_second_pass(obj_reader *reader, const char *keyword, const char *rest,
                               error_message *err) {
    if (strcmp(keyword, "v") == 0) reader->vertices_seen++;
    if (strcmp(keyword, "vt") == 0) reader->uvs_seen++;
    if (strcmp(keyword, "f") == 0) return read_face(reader, rest, err);
    if (strcmp(keyword, "usemtl") == 0) {
        reader->material = mtl_find(&reader->library, rest);
        reader->material_type = mesh_type_from_name(rest);
    }

    bool names_object = strcmp(keyword, reader->has_objects ? "o" : "g") == 0 && *rest;
    if (!names_object || strcmp(rest, reader->name) == 0) return true;
    bool ok = end_object(reader, err);
    free(reader->name);
    reader->name = copy_text(rest);
    return ok;
}

/* OBJ does not say which axis is up. Modelling tools have y up. A model on a map has z up, unless its z is so
 * large that it must be the northing. */
static bool guess_y_is_up(const import_desc *desc, v3 first) {
    if (desc->up) return *desc->up == 'y';
    bool is_on_map = desc->crs || fabs(first.x) > MIN_MAP_COORDINATE || fabs(first.y) > MIN_MAP_COORDINATE;
    return !is_on_map || fabs(first.z) > fmax(fabs(first.y), MIN_MAP_COORDINATE);
}

static bool read_both_passes(obj_reader *reader, error_message *err) {
    if (!for_each_statement(reader, handle_first_pass, 0, err)) return false;
    if (!spill_array_seal(&reader->vertices, err) || !spill_array_seal(&reader->uvs, err)) return false;

    reader->y_is_up = guess_y_is_up(reader->in->importer->desc, reader->first_position);
    v3 sample = mesh_to_z_up(reader->first_position, reader->y_is_up);
    reader->transform = input_crs_transform(reader->in, NULL, AXES_EAST_FIRST, sample, err);
    if (!reader->transform) return false;

    return for_each_statement(reader, handle_second_pass, 0.5, err) && end_object(reader, err);
}

bool obj_read(const input *in, error_message *err) {
    const import_desc *desc = in->importer->desc;
    obj_reader reader = {.in = in,
                         .vertices.folder = desc->scratch,
                         .uvs.folder = desc->scratch,
                         .name = copy_text(input_file_name(in))};
    bool ok = read_both_passes(&reader, err);
    feature_builder_free(in, &reader.builder);
    spill_array_free(&reader.vertices);
    spill_array_free(&reader.uvs);
    mtl_free(&reader.library);
    free(reader.name);
    return ok;
}
