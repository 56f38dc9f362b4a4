/* Exports the ray-cast buildings of a city as one PNG, which `veduta build` can read back. Its pixels are
 * data, not a picture. Such a building is described as nested grids of solid cells, and the pixels hold those
 * grids in a format called HNI (hierarchical non-uniform texture image). nut/hni_png.h lays the pixels out,
 * and this file wraps them in a PNG with libpng. */
#include "common/atomic_file.h"
#include "server/builder/export/export.h"
#include "server/builder/nut/hni_png.h"

#include <assert.h>
#include <errno.h>
#include <png.h>

enum {
    BYTES_PER_PIXEL = 4,
    BITS_PER_CHANNEL = 8,
    BEST_COMPRESSION = 9, /* zlib's highest level */
    /* The pixels that are kept free below the importer's limit, for the padding of the last row. */
    PADDING_RESERVE = 1 << 16,
};

/* The mesh_sink's callback: appends one building. */
static bool add_building(void *user, const exported_mesh *mesh, error_message *err) {
    hni_png_writer *writer = user;
    assert(mesh->nut);
    hni_png_add(writer, mesh->id, mesh->attributes, mesh->nut);
    if (writer->pixels.count >= HNI_PNG_MAX_PIXELS - PADDING_RESERVE)
        return fail(err, "that is too much for one PNG; export one --feature");
    return true;
}

/* Replaces libpng's own error handler, which would print the message. */
static void on_png_error(png_structp png, const char *message) {
    (void)message;
    png_longjmp(png, 1);
}

static bool encode_png(FILE *file, const byte_array *rgba, size_t width, const char *crs) {
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, on_png_error, NULL);
    png_infop info = png_create_info_struct(png);
    if (!info || setjmp(png_jmpbuf(png))) {
        png_destroy_write_struct(&png, &info);
        return false;
    }

    size_t row_bytes = BYTES_PER_PIXEL * width;
    assert(rgba->count % row_bytes == 0);
    png_init_io(png, file);
    png_set_IHDR(png, info, (png_uint_32)width, (png_uint_32)(rgba->count / row_bytes), BITS_PER_CHANNEL,
                 PNG_COLOR_TYPE_RGBA, PNG_INTERLACE_NONE, PNG_COMPRESSION_TYPE_DEFAULT,
                 PNG_FILTER_TYPE_DEFAULT);
    /* PNG's filters predict a pixel from its neighbours, which suits photographs but not packed data. */
    png_set_filter(png, PNG_FILTER_TYPE_BASE, PNG_FILTER_NONE);
    png_set_compression_level(png, BEST_COMPRESSION);
    /* A text entry marks the PNG as HNI data, and holds the city's CRS. */
    png_text marker = {.compression = PNG_TEXT_COMPRESSION_NONE, .key = HNI_PNG_KEYWORD, .text = (char *)crs};
    png_set_text(png, info, &marker, 1);

    png_write_info(png, info);
    for (size_t offset = 0; offset < rgba->count; offset += row_bytes)
        png_write_row(png, rgba->items + offset);
    png_write_end(png, NULL);
    png_destroy_write_struct(&png, &info);
    return true;
}

static bool write_png_file(hni_png_writer *writer, const char *crs, const char *path, error_message *err) {
    atomic_file output;
    if (!atomic_file_begin(&output, path, err)) return false;

    /* A pixel has red in its low byte, so little-endian order gives RGBA. */
    size_t width = hni_png_finish(writer);
    byte_array rgba = {0};
    for (size_t i = 0; i < writer->pixels.count; i++) wire_put_u32(&rgba, writer->pixels.items[i]);

    FILE *file = fopen(output.temporary, "wbe");
    bool ok = file && encode_png(file, &rgba, width, crs);
    if (file && fclose(file) != 0) ok = false;
    if (!ok) fail(err, "cannot write %s: %s", path, strerror(errno));
    array_free(&rgba);

    if (ok) return atomic_file_commit(&output, err);
    atomic_file_discard(&output);
    return false;
}

bool export_png(store *city, const char *id, const char *path, error_message *err) {
    hni_png_writer writer = {0};
    mesh_sink sink = {.write = add_building, .user = &writer, .takes_only_nuts = true};
    bool ok = leaf_meshes_read(city, id, sink, err);
    if (ok && !writer.pixels.count)
        ok = fail(err, "a PNG holds ray-cast buildings, and there are none to export");
    if (ok) ok = write_png_file(&writer, store_summary(city)->header.crs, path, err);
    array_free(&writer.pixels);
    return ok;
}
