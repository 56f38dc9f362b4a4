#include "common/atomic_file.h"
#include "server/builder/export/export.h"
#include "server/builder/nut/hni_png.h"

#include <errno.h>
#include <png.h>

static bool add_piece(void *user, const exported_mesh *piece, error_message *err) {
    hni_png_writer *w = user;
    hni_png_add(w, piece->id, piece->attributes, piece->nut);
    return w->pixels.count < HNI_PNG_MAX_PIXELS - (1 << 16) ||
           fail(err, "that is too much for one PNG; export one --feature");
}

static void on_error(png_structp png, const char *text) {
    (void)text;
    png_longjmp(png, 1);
}

static bool write_png(FILE *file, const byte_array *rgba, size_t width, const char *crs) {
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, on_error, NULL);
    png_infop info = png_create_info_struct(png);
    if (!info || setjmp(png_jmpbuf(png))) {
        png_destroy_write_struct(&png, &info);
        return false;
    }
    png_init_io(png, file);
    png_set_IHDR(png, info, (png_uint_32)width, (png_uint_32)(rgba->count / 4 / width), 8,
                 PNG_COLOR_TYPE_RGBA, PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT,
                 PNG_FILTER_TYPE_DEFAULT);
    /* Neighbouring pixels are not alike as a picture's are. */
    png_set_filter(png, 0, PNG_FILTER_NONE);
    png_set_compression_level(png, 9);
    png_set_text(
        png, info,
        &(png_text){.compression = PNG_TEXT_COMPRESSION_NONE, .key = HNI_PNG_KEYWORD, .text = (char *)crs},
        1);
    png_write_info(png, info);
    for (size_t at = 0; at < rgba->count; at += 4 * width) png_write_row(png, rgba->items + at);
    png_write_end(png, NULL);
    png_destroy_write_struct(&png, &info);
    return true;
}

static bool save(hni_png_writer *w, const char *crs, const char *path, error_message *err) {
    atomic_file d;
    if (!atomic_file_begin(&d, path, err)) return false;
    size_t width = hni_png_finish(w);
    byte_array rgba = {0};
    for (size_t i = 0; i < w->pixels.count; i++) wire_put_u32(&rgba, w->pixels.items[i]);
    FILE *file = fopen(d.temporary, "wbe");
    bool ok = file && write_png(file, &rgba, width, crs);
    if (file && fclose(file) != 0) ok = false;
    if (!ok) fail(err, "cannot write %s: %s", path, strerror(errno));
    if (!ok) atomic_file_discard(&d);
    array_free(&rgba);
    return ok && atomic_file_commit(&d, err);
}

bool export_png(store *s, const char *id, const char *path, error_message *err) {
    hni_png_writer w = {0};
    bool ok = leaf_meshes_read(s, id, (mesh_sink){add_piece, &w, true}, err) &&
              (w.pixels.count || fail(err, "a PNG holds ray-cast buildings, and there are none to export")) &&
              save(&w, store_summary(s)->header.crs, path, err);
    array_free(&w.pixels);
    return ok;
}
