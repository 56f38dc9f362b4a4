/* Serialises buildings, each as an HNI image (its nested grids, packed for ray casting), into the pixels of a
 * PNG, and back. A pixel is one little-endian 32-bit word. docs/hni.md gives the layout. */
#include "server/builder/nut/hni_png.h"

#include "common/random.h"
#include "server/builder/nut/compile.h"
#include "server/builder/nut/decompile.h"
#include "server/builder/nut/kit.h"

/* An HNI image is split into HNI_PARTS parts, and each is written as a count and its pixels. This count means
 * that the part equals that of the previous building, and that no pixels follow. */
#define SAME_AS_PREVIOUS UINT32_MAX
/* The corners of blocks (top-level grids) are stored as integer multiples of this many metres. */
#define CORNER_STEP 1e-4

/* The PNG is at most this many times as wide as a square one would be. */
enum { MAX_WIDTH_FACTOR = 3 };

/* Writes the text's length, and then its bytes, four to a pixel. */
static void write_text(u32_array *out, const char *text) {
    size_t length = text ? strlen(text) : 0;
    array_push(out, (uint32_t)length);
    for (size_t i = 0; i < length; i++) {
        if (i % 4 == 0) array_push(out, 0);
        out->items[out->count - 1] |= (uint32_t)(uint8_t)text[i] << 8 * (i % 4);
    }
}

/* Writes the part's count and pixels, and takes the pixels back if they repeat the previous building's. */
static void write_part(u32_array *out, const hni_part *part, uint64_t *previous_hash) {
    size_t start = out->count;
    array_push(out, (uint32_t)(part->headers.count + part->axes.count + part->rest.count));
    array_append(out, part->headers.items, part->headers.count);
    array_append(out, part->axes.items, part->axes.count);
    array_append(out, part->rest.items, part->rest.count);

    uint64_t hash = hash_words(out->items + start, out->count - start, 0);
    if (hash == *previous_hash) {
        out->items[start] = SAME_AS_PREVIOUS;
        out->count = start + 1;
    }
    *previous_hash = hash;
}

static void write_block(u32_array *out, const coded_block *block) {
    for (int axis = 0; axis < 3; axis++) {
        uint64_t coordinate = (uint64_t)block->corner.at[axis];
        array_push(out, (uint32_t)coordinate);
        array_push(out, (uint32_t)(coordinate >> 32));
    }
    array_push(out, block->angle | (uint32_t)block->header << 16);
    array_push(out, block->palette);
}

void hni_png_add(hni_png_writer *writer, const char *id, const char *attributes, const nut *n) {
    hni_compiler compiler;
    hni_begin(&compiler, n->kit);
    hni_add(&compiler, n, (feature_tag){0}, CORNER_STEP);
    hni_finish(&compiler);
    assert(compiler.parts[0].blocks.count == n->blocks.count);

    u32_array *out = &writer->pixels;
    array_push(out, (uint32_t)n->blocks.count);
    write_text(out, id);
    write_text(out, attributes);
    for (int part = 0; part < HNI_PARTS; part++)
        write_part(out, &compiler.parts[part], &writer->previous_hashes[part]);
    for (size_t i = 0; i < n->blocks.count; i++) write_block(out, &compiler.parts[0].blocks.items[i]);
    hni_compiler_free(&compiler);
}

static size_t padding_for(size_t pixel_count, size_t width) {
    return (width - pixel_count % width) % width;
}

size_t hni_png_finish(hni_png_writer *writer) {
    size_t count = writer->pixels.count;
    size_t square_width = (size_t)sqrt((double)count) + 1;
    size_t best_width = square_width;
    for (size_t width = square_width; width <= MAX_WIDTH_FACTOR * square_width; width++)
        if (padding_for(count, width) < padding_for(count, best_width)) best_width = width;
    while (writer->pixels.count % best_width) array_push(&writer->pixels, 0);
    return best_width;
}

static wire_reader read_text(wire_reader *in) {
    size_t length = wire_u32(in);
    size_t padded_length = (length + 3) / 4 * 4;
    const uint8_t *bytes = wire_bytes(in, padded_length);
    return (wire_reader){.at = bytes, .left = bytes ? length : 0, .failed = false};
}

/* `pixels` has the previous building's part on entry. */
static void read_part(wire_reader *in, u32_array *pixels) {
    uint32_t count = wire_u32(in);
    if (count == SAME_AS_PREVIOUS) return;
    if (count > HNI_MAX_PIXELS) in->failed = true;
    pixels->count = 0;
    while (!in->failed && pixels->count < count) array_push(pixels, wire_u32(in));
}

/* Reads a block. Its position goes to `corner`, in metres, because the floats of an hni_block are too coarse
 * for it. */
static hni_block read_block(wire_reader *in, v3 *corner) {
    grid_point steps;
    for (int axis = 0; axis < 3; axis++) steps.at[axis] = (int64_t)wire_u64(in);
    *corner = grid_to_metres(steps, CORNER_STEP);

    hni_block block = {0};
    block.angle = (float)(wire_u16(in) * (2 * M_PI / NUT_FULL_TURN));
    block.header = wire_u16(in);
    block.palette = wire_u32(in);
    return block;
}

static bool decompile_building(hni_png_reader *reader, error_message *err) {
    if (reader->pixels.failed) return fail(err, "its pixels are cut short");
    const decoded_chunk *parts[HNI_PARTS];
    for (int part = 0; part < HNI_PARTS; part++) parts[part] = &reader->parts[part];
    return hni_decompile(parts, /* feature */ 0, &reader->nut, &reader->kit, err) &&
           hni_fits(&reader->nut, err);
}

bool hni_png_next(hni_png_reader *reader, error_message *err) {
    nut_free(&reader->nut);
    kit_free(&reader->kit);
    reader->nut.kit = NULL;

    wire_reader *in = &reader->pixels;
    uint32_t block_count = in->left ? wire_u32(in) : 0;
    if (!block_count) return true;
    reader->id = read_text(in);
    reader->attributes = read_text(in);
    for (int part = 0; part < HNI_PARTS; part++) read_part(in, &reader->parts[part].pixels);

    ARRAY(v3) corners = {0};
    reader->parts[0].blocks.count = 0;
    while (!in->failed && corners.count < MIN_OF(block_count, HNI_MAX_BLOCKS)) {
        v3 corner;
        hni_block block = read_block(in, &corner);
        array_push(&corners, corner);
        array_push(&reader->parts[0].blocks, block);
    }

    bool ok = decompile_building(reader, err);
    assert(!ok || reader->nut.blocks.count == corners.count);
    for (size_t i = 0; ok && i < corners.count; i++) reader->nut.blocks.items[i].corner = corners.items[i];
    array_free(&corners);
    return ok;
}

void hni_png_reader_free(hni_png_reader *reader) {
    for (int part = 0; part < HNI_PARTS; part++) decoded_chunk_free(&reader->parts[part]);
    nut_free(&reader->nut);
    kit_free(&reader->kit);
}
