/* Exports a city as Wavefront OBJ. Each exported mesh becomes an object in NAME.obj. The materials are
 * collected in memory and written to NAME.mtl at the end, and each distinct texture is written to NAME-N.png
 * when it is first used. */
#include "common/atomic_file.h"
#include "common/hash_map.h"
#include "server/builder/export/export.h"

#include <assert.h>
#include <errno.h>
#include <stdio.h>

typedef struct obj_writer {
    FILE *obj;
    FILE *mtl;        /* a stream in memory */
    char *stem;       /* the path without its extension */
    const char *name; /* the stem without its folder */
    bool y_is_up;
    hash_map known_materials; /* a set: the values are unused */
    hash_map texture_numbers; /* the N of each texture's file, by image_hash() */
    /* How many `v` and `vt` lines there are so far. Faces count them from 1, through the whole file. */
    size_t vertex_count;
    size_t uv_count;
} obj_writer;

static bool fail_to_write(const char *path, error_message *err) {
    return fail(err, "cannot write %s: %s", path, strerror(errno));
}

static bool write_whole_file(const char *path, const void *bytes, size_t size, error_message *err) {
    FILE *file = fopen(path, "wbe");
    bool ok = file && fwrite(bytes, 1, size, file) == size;
    if (file && fclose(file) != 0) ok = false;
    return ok || fail_to_write(path, err);
}

/* Sets `number` to the N of the texture's file NAME-N.png, counting from 1. It writes the file if the texture
 * is new. */
static bool intern_texture(obj_writer *writer, const image *texture, uint32_t *number, error_message *err) {
    uint32_t new_number = (uint32_t)writer->texture_numbers.count + 1;
    *number = *hash_map_get_or_add(&writer->texture_numbers, image_hash(texture), new_number);
    if (*number != new_number) return true;

    char *path = format_text("%s-%u.png", writer->stem, *number);
    byte_array png = {0};
    image_append_png(texture, &png);
    bool ok = write_whole_file(path, png.items, png.count, err);
    array_free(&png);
    free(path);
    return ok;
}

/* Selects an MTL material for the faces that follow, and defines it if it is new. It is made from this
 * triangle's colour or texture, and its transparency. */
static bool use_material(obj_writer *writer, const triangle *t, error_message *err) {
    uint32_t texture_number = 0;
    if (t->image && !intern_texture(writer, t->image, &texture_number, err)) return false;
    /* A texture is multiplied by the colour, which must then be white. */
    material colour = t->image ? MATERIAL_WHITE : t->material & MATERIAL_RGB_MASK;

    /* The key packs the texture's number, 8 bits of transparency and 24 of colour. In hexadecimal, after
     * "look", it is also the MTL material's name. */
    unsigned long long key = (uint64_t)texture_number << 32 | (uint32_t)t->transparency << 24 | colour;
    fprintf(writer->obj, "usemtl look%06llx\n", key);
    if (hash_map_get(&writer->known_materials, key) != NO_INDEX) return true;

    hash_map_get_or_add(&writer->known_materials, key, 0);
    fprintf(writer->mtl, "newmtl look%06llx\nKd %.4f %.4f %.4f\n", key, material_channel(colour, 0) / 255.0,
            material_channel(colour, 1) / 255.0, material_channel(colour, 2) / 255.0);
    if (t->transparency) fprintf(writer->mtl, "d %.4f\n", 1 - t->transparency / 255.0);
    if (texture_number) fprintf(writer->mtl, "map_Kd %s-%u.png\n", writer->name, texture_number);
    return true;
}

/* Writes the vertices and faces of triangles that all have the same texture, material and transparency. */
static void write_triangles(obj_writer *writer, const triangle *triangles, size_t count) {
    indexed_triangles indexed = index_triangles(triangles, count);
    bool is_textured = triangles[0].image != NULL;
    for (size_t i = 0; i < indexed.source_corners.count; i++) {
        const triangle *t = &triangles[indexed.source_corners.items[i] / 3];
        size_t corner = indexed.source_corners.items[i] % 3;
        v3 position = writer->y_is_up ? export_y_up(t->corners[corner]) : t->corners[corner];
        fprintf(writer->obj, "v %.4f %.4f %.4f\n", position.x, position.y, position.z);
        /* The second texture coordinate runs down the image in Veduta, and up it in OBJ. */
        if (is_textured) fprintf(writer->obj, "vt %.6f %.6f\n", t->uv[corner][0], 1 - t->uv[corner][1]);
    }

    for (size_t i = 0; i < count; i++) {
        fputc('f', writer->obj);
        for (size_t corner = 0; corner < 3; corner++) {
            uint32_t index = indexed.indices.items[3 * i + corner];
            fprintf(writer->obj, " %zu", writer->vertex_count + index + 1);
            if (is_textured) fprintf(writer->obj, "/%zu", writer->uv_count + index + 1);
        }
        fputc('\n', writer->obj);
    }

    writer->vertex_count += indexed.source_corners.count;
    if (is_textured) writer->uv_count += indexed.source_corners.count;
    indexed_triangles_free(&indexed);
}

/* The mesh_sink's callback: writes one object. */
static bool write_object(void *user, const exported_mesh *mesh, error_message *err) {
    obj_writer *writer = user;

    /* The name must stay one line: a control character might end it, and a backslash might continue it. */
    fputs("o ", writer->obj);
    for (const char *c = mesh->id; *c; c++) {
        bool is_unsafe = (unsigned char)*c < ' ' || *c == '\\';
        fputc(is_unsafe ? '_' : *c, writer->obj);
    }
    fputc('\n', writer->obj);

    for (size_t first = 0; first < mesh->triangles.count;) {
        const triangle *run = mesh->triangles.items + first;
        size_t count = appearance_run_length(mesh, first);
        if (!use_material(writer, run, err)) return false;
        write_triangles(writer, run, count);
        first += count;
    }
    return true;
}

/* Writes a comment that states the up axis and the first line of the CRS, and names the file of materials. */
static void write_header(obj_writer *writer, const char *crs) {
    const char *coordinates = *crs ? crs : "metres";
    int line_length = (int)strcspn(coordinates, "\r\n");
    fprintf(writer->obj, "# %s up, in %.*s\n", writer->y_is_up ? "y" : "z", line_length, coordinates);
    fprintf(writer->obj, "mtllib %s.mtl\n", writer->name);
}

/* Closes a stream. Returns false if that or any earlier write to it failed. */
static bool close_stream(FILE *stream) {
    bool had_error = ferror(stream);
    return fclose(stream) == 0 && !had_error;
}

bool export_obj(store *city, const char *id, const char *path, error_message *err) {
    assert(strlen(path) >= strlen(".obj"));
    atomic_file output;
    if (!atomic_file_begin(&output, path, err)) return false;

    const char *crs = store_summary(city)->header.crs;
    obj_writer writer = {.stem = copy_text(path), .y_is_up = !*crs};
    writer.stem[strlen(path) - strlen(".obj")] = 0;
    const char *last_slash = strrchr(writer.stem, '/');
    writer.name = last_slash ? last_slash + 1 : writer.stem;

    /* Write the objects and the textures. */
    char *mtl_text = NULL;
    size_t mtl_size = 0;
    writer.obj = fopen(output.temporary, "we");
    writer.mtl = open_memstream(&mtl_text, &mtl_size);
    bool ok = (writer.obj && writer.mtl) || fail_to_write(path, err);
    if (writer.obj) write_header(&writer, crs);
    if (ok) ok = leaf_meshes_read(city, id, (mesh_sink){.write = write_object, .user = &writer}, err);
    if (ok && !writer.vertex_count) ok = fail(err, EXPORT_NO_SURFACES);
    if (writer.mtl) fclose(writer.mtl);
    bool is_written = writer.obj && close_stream(writer.obj);
    if (ok && !is_written) ok = fail_to_write(path, err);

    /* Write the materials. */
    char *mtl_path = format_text("%s.mtl", writer.stem);
    if (ok) ok = write_whole_file(mtl_path, mtl_text, mtl_size, err);
    free(mtl_path);
    free(mtl_text);
    free(writer.stem);
    hash_map_free(&writer.known_materials);
    hash_map_free(&writer.texture_numbers);

    if (ok) return atomic_file_commit(&output, err);
    atomic_file_discard(&output);
    return false;
}
