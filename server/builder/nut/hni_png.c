#include "server/builder/nut/hni_png.h"

#include "common/random.h"
#include "server/builder/nut/compile.h"
#include "server/builder/nut/decompile.h"
#include "server/builder/nut/kit.h"

/* In place of a part's count of pixels. */
#define AS_BEFORE UINT32_MAX
/* Corners are whole steps of this many metres. */
#define CORNER_STEP 1e-4

static void put_text(u32_array *out, const char *text) {
    size_t length = text ? strlen(text) : 0;
    array_push(out, (uint32_t)length);
    for (size_t i = 0; i < length; i++) {
        if (i % 4 == 0) array_push(out, 0);
        out->items[out->count - 1] |= (uint32_t)(uint8_t)text[i] << 8 * (i % 4);
    }
}

static void put_part(hni_png_writer *w, const hni_part *part, uint64_t *latest) {
    size_t start = w->pixels.count;
    array_push(&w->pixels, (uint32_t)(part->headers.count + part->axes.count + part->rest.count));
    array_append(&w->pixels, part->headers.items, part->headers.count);
    array_append(&w->pixels, part->axes.items, part->axes.count);
    array_append(&w->pixels, part->rest.items, part->rest.count);
    uint64_t hash = hash_words(w->pixels.items + start, w->pixels.count - start, 0);
    if (hash == *latest) {
        w->pixels.items[start] = AS_BEFORE;
        w->pixels.count = start + 1;
    }
    *latest = hash;
}

void hni_png_add(hni_png_writer *w, const char *id, const char *attributes, const nut *n) {
    hni_compiler c;
    hni_begin(&c, n->kit);
    hni_add(&c, n, (feature_tag){0}, CORNER_STEP);
    hni_finish(&c);
    array_push(&w->pixels, (uint32_t)n->blocks.count);
    put_text(&w->pixels, id);
    put_text(&w->pixels, attributes);
    for (int part = 0; part < HNI_PARTS; part++) put_part(w, &c.parts[part], &w->latest[part]);
    for (size_t i = 0; i < n->blocks.count; i++) {
        const coded_block *b = &c.parts[0].blocks.items[i];
        for (int k = 0; k < 6; k++)
            array_push(&w->pixels, (uint32_t)((uint64_t)b->corner.at[k / 2] >> 32 * (k % 2)));
        array_push(&w->pixels, b->angle | (uint32_t)b->header << 16);
        array_push(&w->pixels, b->palette);
    }
    hni_compiler_free(&c);
}

size_t hni_png_finish(hni_png_writer *w) {
    size_t count = w->pixels.count;
    size_t side = (size_t)sqrt((double)count) + 1;
    size_t best = side;
    for (size_t width = side; width <= 3 * side; width++)
        if ((width - count % width) % width < (best - count % best) % best) best = width;
    while (w->pixels.count % best) array_push(&w->pixels, 0);
    return best;
}

static wire_reader get_text(wire_reader *reader) {
    size_t length = wire_u32(reader);
    const uint8_t *bytes = wire_bytes(reader, (length + 3) / 4 * 4);
    return (wire_reader){bytes, bytes ? length : 0, false};
}

static void get_part(wire_reader *reader, u32_array *out) {
    uint32_t count = wire_u32(reader);
    if (count == AS_BEFORE) return;
    reader->failed |= count > HNI_MAX_PIXELS;
    for (out->count = 0; !reader->failed && out->count < count;) array_push(out, wire_u32(reader));
}

bool hni_png_next(hni_png_reader *r, error_message *err) {
    nut_free(&r->nut);
    kit_free(&r->kit);
    r->nut.kit = NULL;
    wire_reader *in = &r->pixels;
    uint32_t count = in->left ? wire_u32(in) : 0;
    if (!count) return true;
    r->id = get_text(in);
    r->attributes = get_text(in);
    for (int part = 0; part < HNI_PARTS; part++) get_part(in, &r->parts[part].pixels);
    ARRAY(v3) corners = {0};
    for (r->parts[0].blocks.count = 0; !in->failed && corners.count < MIN_OF(count, HNI_MAX_BLOCKS);) {
        grid_point corner;
        for (int axis = 0; axis < 3; axis++) corner.at[axis] = (int64_t)wire_u64(in);
        array_push(&corners, grid_to_metres(corner, CORNER_STEP));
        hni_block block = {.angle = (float)(wire_u16(in) * (2 * M_PI / 65536))};
        block.header = wire_u16(in);
        block.palette = wire_u32(in);
        array_push(&r->parts[0].blocks, block);
    }
    const decoded_chunk *parts[HNI_PARTS] = {&r->parts[0], &r->parts[1], &r->parts[2], &r->parts[3]};
    bool ok = (!in->failed || fail(err, "its pixels are cut short")) &&
              hni_decompile(parts, 0, &r->nut, &r->kit, err) && hni_fits(&r->nut, err);
    for (size_t i = 0; ok && i < corners.count; i++) r->nut.blocks.items[i].corner = corners.items[i];
    array_free(&corners);
    return ok;
}

void hni_png_reader_free(hni_png_reader *r) {
    for (int part = 0; part < HNI_PARTS; part++) decoded_chunk_free(&r->parts[part]);
    nut_free(&r->nut);
    kit_free(&r->kit);
}
