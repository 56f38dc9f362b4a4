#include "common/json_tree.h"
#include "common/temp_file.h"
#include "server/builder/import/core/image_file.h"
#include "server/builder/import/nut_file/reader.h"
#include "server/builder/nut/hni_png.h"

enum { LARGEST_FILE = 256 << 20 };

static char *text_of(wire_reader bytes) {
    byte_array text = {0};
    text_decode(TEXT_BYTES, bytes.at, bytes.left, true, &text);
    array_push(&text, 0);
    return (char *)text.items;
}

char *hni_png_mark(const uint8_t *bytes, size_t size) {
    static const char mark[] = "tEXt" HNI_PNG_KEYWORD;
    if (size < 8 || memcmp(bytes, "\x89PNG", 4) != 0) return NULL;
    for (wire_reader reader = {bytes + 8, size - 8, false}; !reader.failed;) {
        size_t length = (size_t)__builtin_bswap32(wire_u32(&reader)) + 4;
        const uint8_t *chunk = wire_bytes(&reader, length + 4);
        if (chunk && length >= sizeof mark && memcmp(chunk, mark, sizeof mark) == 0)
            return text_of((wire_reader){chunk + sizeof mark, length - sizeof mark, false});
    }
    return NULL;
}

static bool emit(const input *in, hni_png_reader *r, const char *crs, error_message *err) {
    const crs_transform *route =
        input_crs_transform(in, *crs ? crs : NULL, AXES_EAST_FIRST, r->nut.blocks.items->corner, err);
    if (!route) return false;
    for (size_t i = 0; i < r->nut.blocks.count; i++) crs_convert(route, &r->nut.blocks.items[i].corner, 1);
    arena memory = {0};
    const json *parsed =
        r->attributes.left ? json_parse(r->attributes.at, r->attributes.left, &memory, err) : NULL;
    json_writer attributes = {0};
    if (parsed && parsed->kind == JSON_OBJECT) json_copy(&attributes, NULL, parsed);
    char *id = text_of(r->id);
    feature f = {
        .id = id, .attributes = attributes.text.count ? json_text(&attributes) : NULL, .nut = &r->nut};
    bool ok = r->attributes.left && !f.attributes
                  ? fail(err, "%s: the attributes of %s are damaged", in->name, id)
                  : input_emit(in, &f, err);
    free(id);
    json_free(&attributes);
    arena_free(&memory);
    return ok;
}

bool hni_png_read(const input *in, error_message *err) {
    if (in->size > LARGEST_FILE) return fail(err, "%s is too large for an HNI image", in->name);
    uint8_t *bytes = allocate(in->size, 1);
    rgba_image pixels = {0};
    bool ok =
        file_read_at(in->file, bytes, in->size, 0, err) && image_decode_rgba(bytes, in->size, &pixels, err);
    if (!ok) fail(err, "%s: %s", in->name, err->text);
    char *crs = hni_png_mark(bytes, in->size);
    hni_png_reader r = {
        .pixels = {(const uint8_t *)pixels.pixels, 4 * (size_t)pixels.width * (size_t)pixels.height, false}};
    while (ok && crs) {
        ok = hni_png_next(&r, err) || fail(err, "%s is not a valid HNI image: %s", in->name, err->text);
        if (!ok || !r.nut.blocks.count) break;
        ok = emit(in, &r, crs, err);
    }
    hni_png_reader_free(&r);
    free(pixels.pixels);
    free(bytes);
    free(crs);
    return ok;
}
