/* Imports a PNG that `veduta export` wrote. Each building in it is a non-uniform texture (NUT): nested grids
 * of solid cells. The pixels hold the NUTs as HNI images, their packed form for ray casting, and hni_png.h
 * unpacks those. This file handles the PNG container, and passes each building to the importer in the city's
 * CRS. */
#include "common/json_tree.h"
#include "common/temp_file.h"
#include "server/builder/import/core/image_file.h"
#include "server/builder/import/nut_file/reader.h"
#include "server/builder/nut/hni_png.h"

#include <assert.h>

/* The file is read into memory whole. This is the size of HNI_PNG_MAX_PIXELS without compression. */
enum { MAX_FILE_BYTES = 256 << 20 };

/* A PNG is a signature and then chunks. Each has a big-endian data length, a type, the data and a CRC. */
enum { PNG_SIGNATURE_BYTES = 8, PNG_TYPE_BYTES = 4, PNG_CRC_BYTES = 4 };

/* Returns the bytes as a string of valid UTF-8. Release it with free(). */
static char *copy_as_utf8(wire_reader bytes) {
    byte_array text = {0};
    text_decode(TEXT_UTF8_OR_1252, bytes.at, bytes.left, /* is_last */ true, &text);
    array_push(&text, 0);
    return (char *)text.items;
}

char *hni_png_find_crs(const uint8_t *bytes, size_t size) {
    /* The chunk's type and keyword. The NUL that ends the keyword is compared too. */
    static const char mark[] = "tEXt" HNI_PNG_KEYWORD;
    if (size < PNG_SIGNATURE_BYTES || memcmp(bytes, "\x89PNG", 4) != 0) return NULL;

    wire_reader reader = {.at = bytes + PNG_SIGNATURE_BYTES, .left = size - PNG_SIGNATURE_BYTES};
    while (!reader.failed) {
        size_t data_length = __builtin_bswap32(wire_u32(&reader));
        size_t length = PNG_TYPE_BYTES + data_length;
        const uint8_t *chunk = wire_bytes(&reader, length + PNG_CRC_BYTES);
        if (chunk && length >= sizeof mark && memcmp(chunk, mark, sizeof mark) == 0)
            return copy_as_utf8((wire_reader){.at = chunk + sizeof mark, .left = length - sizeof mark});
    }
    return NULL;
}

/* Emits the building that `png` read last. `crs` is the file's CRS, or empty. */
static bool emit_building(const input *in, hni_png_reader *png, const char *crs, error_message *err) {
    assert(png->nut.blocks.count > 0);
    const crs_transform *to_city =
        input_crs_transform(in, *crs ? crs : NULL, AXES_EAST_FIRST, png->nut.blocks.items->corner, err);
    if (!to_city) return false;
    for (size_t i = 0; i < png->nut.blocks.count; i++)
        crs_convert(to_city, &png->nut.blocks.items[i].corner, 1);

    /* The attributes are not trusted, so they are parsed and written again. */
    arena memory = {0};
    const json *parsed =
        png->attributes.left ? json_parse(png->attributes.at, png->attributes.left, &memory, err) : NULL;
    json_writer attributes = {0};
    if (parsed && parsed->kind == JSON_OBJECT) json_copy(&attributes, NULL, parsed);

    char *id = copy_as_utf8(png->id);
    feature building = {
        .id = id, .attributes = attributes.text.count ? json_text(&attributes) : NULL, .nut = &png->nut};
    bool has_bad_attributes = png->attributes.left && !building.attributes;
    bool ok = has_bad_attributes ? fail(err, "%s: the attributes of %s are damaged", in->name, id)
                                 : input_emit(in, &building, err);

    free(id);
    json_free(&attributes);
    arena_free(&memory);
    return ok;
}

bool hni_png_read(const input *in, error_message *err) {
    if (in->size > MAX_FILE_BYTES) return fail(err, "%s is too large for an HNI image", in->name);
    uint8_t *bytes = allocate(in->size, 1);
    rgba_image decoded = {0};
    bool ok =
        file_read_at(in->file, bytes, in->size, 0, err) && image_decode_rgba(bytes, in->size, &decoded, err);
    if (!ok) fail(err, "%s: %s", in->name, err->text);

    char *crs = hni_png_find_crs(bytes, in->size);
    size_t pixel_bytes = sizeof *decoded.pixels * (size_t)decoded.width * (size_t)decoded.height;
    hni_png_reader png = {.pixels = {.at = (const uint8_t *)decoded.pixels, .left = pixel_bytes}};
    while (ok && crs) {
        ok = hni_png_next(&png, err) || fail(err, "%s is not a valid HNI image: %s", in->name, err->text);
        if (!ok || !png.nut.blocks.count) break;
        ok = emit_building(in, &png, crs, err);
    }

    hni_png_reader_free(&png);
    free(decoded.pixels);
    free(bytes);
    free(crs);
    return ok;
}
