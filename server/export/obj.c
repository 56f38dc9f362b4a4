#include "common/draft.h"
#include "common/table.h"
#include "server/export/export.h"

#include <errno.h>
#include <stdio.h>

typedef struct obj {
    FILE *file, *library;
    char *stem;       /* the path without its extension */
    const char *name; /* and without its folder */
    bool y_is_up;
    table materials;
    size_t vertices, places, images;
} obj;

static bool save(const char *path, const void *bytes, size_t size, failure *err) {
    FILE *file = fopen(path, "wbe");
    bool ok = file && fwrite(bytes, 1, size, file) == size;
    if (file && fclose(file) != 0) ok = false;
    return ok || fail(err, "cannot write %s: %s", path, strerror(errno));
}

static void use_material(obj *o, const triangle *t) {
    material m = t->material & 0xffffff;
    if (t->image) {
        fprintf(o->file, "usemtl texture%zu\n", o->images);
        return;
    }
    fprintf(o->file, "usemtl colour%06x\n", m);
    if (table_get(&o->materials, m) != TABLE_NONE) return;
    table_slot(&o->materials, m, 0);
    fprintf(o->library, "newmtl colour%06x\nKd %.4f %.4f %.4f\n", m, material_channel(m, 0) / 255.0,
            material_channel(m, 1) / 255.0, material_channel(m, 2) / 255.0);
}

static void add_run(obj *o, const triangle *triangles, size_t count) {
    indexed_run run = run_index(triangles, count);
    use_material(o, triangles);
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

static bool add_piece(void *user, const exported_piece *piece, failure *err) {
    obj *o = user;
    bool ok = true;
    if (piece->png.count) {
        char *path = format_text("%s-%zu.png", o->stem, ++o->images);
        fprintf(o->library, "newmtl texture%zu\nKd 1 1 1\nmap_Kd %s-%zu.png\n", o->images, o->name,
                o->images);
        ok = save(path, piece->png.items, piece->png.count, err);
        free(path);
    }
    /* A name is one line. */
    fputs("o ", o->file);
    for (const char *at = piece->id; *at; at++)
        fputc((unsigned char)*at < ' ' || *at == '\\' ? '_' : *at, o->file);
    fputc('\n', o->file);
    for (size_t first = 0, count; first < piece->count; first += count) {
        count = piece_run(piece, first);
        add_run(o, piece->triangles + first, count);
    }
    return ok;
}

bool export_obj(store *s, const char *id, const char *path, failure *err) {
    draft d;
    if (!draft_begin(&d, path, err)) return false;
    const char *crs = store_summary(s)->header.crs;
    char *text = NULL;
    size_t size = 0;
    obj o = {.file = fopen(d.temporary, "we"),
             .library = open_memstream(&text, &size),
             .stem = copy_text(path),
             .y_is_up = !*crs};
    o.stem[strlen(path) - strlen(".obj")] = 0;
    o.name = strrchr(o.stem, '/') ? strrchr(o.stem, '/') + 1 : o.stem;
    bool ok = (o.file && o.library) || fail(err, "cannot write %s: %s", path, strerror(errno));
    if (o.file)
        fprintf(o.file, "# %s up, in %.*s\nmtllib %s.mtl\n", o.y_is_up ? "y" : "z",
                (int)strcspn(*crs ? crs : "metres", "\r\n"), *crs ? crs : "metres", o.name);
    ok = ok && pieces_read(s, id, add_piece, &o, err) && (o.vertices || fail(err, EXPORT_NOTHING));
    if (o.library) fclose(o.library);
    bool lost = o.file && ferror(o.file);
    if (o.file && (fclose(o.file) != 0 || lost) && ok)
        ok = fail(err, "cannot write %s: %s", path, strerror(errno));
    char *library = format_text("%s.mtl", o.stem);
    ok = ok && save(library, text, size, err);
    free(library);
    free(text);
    free(o.stem);
    table_free(&o.materials);
    if (!ok) draft_discard(&d);
    return ok && draft_publish(&d, err);
}
