#include "common/atomic_file.h"
#include "common/hash_map.h"
#include "server/builder/export/export.h"

#include <errno.h>
#include <stdio.h>

typedef struct obj {
    FILE *file, *library;
    char *stem;       /* the path without its extension */
    const char *name; /* and without its folder */
    bool y_is_up;
    hash_map materials, images;
    size_t vertices, places;
} obj;

static bool save(const char *path, const void *bytes, size_t size, error_message *err) {
    FILE *file = fopen(path, "wbe");
    bool ok = file && fwrite(bytes, 1, size, file) == size;
    if (file && fclose(file) != 0) ok = false;
    return ok || fail(err, "cannot write %s: %s", path, strerror(errno));
}

/* Gives its number, from 1. */
static bool save_image(obj *o, const image *picture, uint32_t *number, error_message *err) {
    size_t known = o->images.count;
    *number = *hash_map_get_or_add(&o->images, image_key(picture), (uint32_t)known + 1);
    if (*number <= known) return true;
    char *path = format_text("%s-%u.png", o->stem, *number);
    byte_array png = {0};
    image_put_png(picture, &png);
    bool ok = save(path, png.items, png.count, err);
    array_free(&png);
    free(path);
    return ok;
}

static bool use_material(obj *o, const triangle *t, error_message *err) {
    material m = t->image ? 0xffffff : t->material & 0xffffff;
    uint32_t texture = 0;
    if (t->image && !save_image(o, t->image, &texture, err)) return false;
    unsigned long long key = (uint64_t)texture << 32 | (uint32_t)t->transparency << 24 | m;
    fprintf(o->file, "usemtl look%06llx\n", key);
    if (hash_map_get(&o->materials, key) != NO_INDEX) return true;
    hash_map_get_or_add(&o->materials, key, 0);
    fprintf(o->library, "newmtl look%06llx\nKd %.4f %.4f %.4f\n", key, material_channel(m, 0) / 255.0,
            material_channel(m, 1) / 255.0, material_channel(m, 2) / 255.0);
    if (t->transparency) fprintf(o->library, "d %.4f\n", 1 - t->transparency / 255.0);
    if (texture) fprintf(o->library, "map_Kd %s-%u.png\n", o->name, texture);
    return true;
}

static void add_run(obj *o, const triangle *triangles, size_t count) {
    indexed_run run = run_index(triangles, count);
    for (size_t i = 0; i < run.corners.count; i++) {
        const triangle *t = &triangles[run.corners.items[i] / 3];
        size_t corner = run.corners.items[i] % 3;
        v3 p = o->y_is_up ? export_y_up(t->corners[corner]) : t->corners[corner];
        fprintf(o->file, "v %.4f %.4f %.4f\n", p.x, p.y, p.z);
        if (t->image) fprintf(o->file, "vt %.6f %.6f\n", t->uv[corner][0], 1 - t->uv[corner][1]);
    }
    for (size_t i = 0; i < run.indices.count; i++) {
        fprintf(o->file, "%s %zu", i % 3 ? "" : "f", o->vertices + run.indices.items[i] + 1);
        if (triangles->image) fprintf(o->file, "/%zu", o->places + run.indices.items[i] + 1);
        if (i % 3 == 2) fputc('\n', o->file);
    }
    o->vertices += run.corners.count;
    o->places += triangles->image ? run.corners.count : 0;
    array_free(&run.indices);
    array_free(&run.corners);
}

static bool add_piece(void *user, const exported_mesh *piece, error_message *err) {
    obj *o = user;
    bool ok = true;
    /* A name is one line. */
    fputs("o ", o->file);
    for (const char *at = piece->id; *at; at++)
        fputc((unsigned char)*at < ' ' || *at == '\\' ? '_' : *at, o->file);
    fputc('\n', o->file);
    for (size_t first = 0, count; ok && first < piece->triangles.count; first += count) {
        count = material_run_length(piece, first);
        ok = use_material(o, piece->triangles.items + first, err);
        add_run(o, piece->triangles.items + first, count);
    }
    return ok;
}

bool export_obj(store *s, const char *id, const char *path, error_message *err) {
    atomic_file file;
    if (!atomic_file_begin(&file, path, err)) return false;
    const char *crs = store_summary(s)->header.crs;
    char *text = NULL;
    size_t size = 0;
    obj o = {.file = fopen(file.temporary, "we"),
             .library = open_memstream(&text, &size),
             .stem = copy_text(path),
             .y_is_up = !*crs};
    o.stem[strlen(path) - strlen(".obj")] = 0;
    o.name = strrchr(o.stem, '/') ? strrchr(o.stem, '/') + 1 : o.stem;
    bool ok = (o.file && o.library) || fail(err, "cannot write %s: %s", path, strerror(errno));
    if (o.file)
        fprintf(o.file, "# %s up, in %.*s\nmtllib %s.mtl\n", o.y_is_up ? "y" : "z",
                (int)strcspn(*crs ? crs : "metres", "\r\n"), *crs ? crs : "metres", o.name);
    ok = ok && leaf_meshes_read(s, id, (mesh_sink){add_piece, &o, false}, err) &&
         (o.vertices || fail(err, EXPORT_NOTHING));
    if (o.library) fclose(o.library);
    bool lost = o.file && ferror(o.file);
    if (o.file && (fclose(o.file) != 0 || lost) && ok)
        ok = fail(err, "cannot write %s: %s", path, strerror(errno));
    char *library = format_text("%s.mtl", o.stem);
    ok = ok && save(library, text, size, err);
    free(library);
    free(text);
    free(o.stem);
    hash_map_free(&o.materials);
    hash_map_free(&o.images);
    if (!ok) atomic_file_discard(&file);
    return ok && atomic_file_commit(&file, err);
}
