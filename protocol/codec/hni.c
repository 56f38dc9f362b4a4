/* The codec of an HNI (hierarchical non-uniform texture image), which holds buildings as nested grids for ray
 * casting: see hni.h. An image is split into up to four parts, which are coded separately. The codec
 * rearranges a part's pixels so that zstd compresses them well: the grids' headers are stored field by field,
 * and their axes as the widths of cells. docs/chunks.md#hni has the layout.
 *
 * A pixel is 32 bits, and a texel is four pixels. A grid's body is its axes and cells, and its summaries are
 * its mean colours from six directions. A block is one grid placed in the city, and its palette lists the
 * surfaces of its cells. */
#include "protocol/codec/hni.h"

#include <assert.h>

/* Where each field lies in the four pixels of a header. */
static const struct bit_field {
    uint8_t pixel;
    uint8_t shift;
    uint8_t bits;
} bit_fields[HNI_HEADER_FIELDS] = {
    [HNI_HEADER_COUNTS] = {0, 0, 12}, [HNI_HEADER_SUMMARIES] = {0, 12, 20},
    [HNI_HEADER_AXIS_X] = {1, 0, 16}, [HNI_HEADER_AXIS_Y] = {1, 16, 16},
    [HNI_HEADER_AXIS_Z] = {2, 0, 16}, [HNI_HEADER_REFERENCES] = {2, 16, 16},
    [HNI_HEADER_CELLS] = {3, 0, 20},  [HNI_HEADER_PART] = {3, 20, 2},
    [HNI_HEADER_SCALE] = {3, 22, 10},
};

uint32_t hni_header_get(const uint32_t header[HNI_TEXEL], hni_header_field field) {
    assert(field < HNI_HEADER_FIELDS);
    const struct bit_field *where = &bit_fields[field];
    return (header[where->pixel] >> where->shift) & ((1u << where->bits) - 1);
}

void hni_header_set(uint32_t header[HNI_TEXEL], hni_header_field field, uint32_t value) {
    assert(field < HNI_HEADER_FIELDS);
    const struct bit_field *where = &bit_fields[field];
    uint32_t mask = ((1u << where->bits) - 1) << where->shift;
    header[where->pixel] = (header[where->pixel] & ~mask) | ((value << where->shift) & mask);
}

/* An address is the index of a pixel or a texel. Usually it is either just past the highest so far, or one
 * that has occurred before. An address above the highest is written as the even number 2(address - highest).
 * Any other is written as the odd number 2(address) + 1. */
static void write_address(byte_array *out, uint32_t address, uint32_t *highest) {
    if (address > *highest) {
        wire_put_varint(out, 2 * (uint64_t)(address - *highest));
        *highest = address;
    } else {
        wire_put_varint(out, 2 * (uint64_t)address + 1);
    }
}

static uint32_t read_address(wire_reader *reader, uint32_t *highest) {
    uint64_t code = wire_varint(reader);
    if (code & 1) return (uint32_t)(code >> 1);
    *highest += (uint32_t)(code >> 1);
    return *highest;
}

/* Returns the highest address so far that a field of this header is coded against, or NULL if the field is
 * not an address. A highest address is kept for each field in each part that may hold the grid's body. The
 * three axis fields count as one. Summaries always lie in the header's own part, so their field keeps a
 * single one. */
static uint32_t *highest_address(uint32_t highest[HNI_PARTS][HNI_HEADER_FIELDS], const uint32_t *header,
                                 hni_header_field field) {
    if (field == HNI_HEADER_COUNTS || field == HNI_HEADER_PART || field == HNI_HEADER_SCALE) return NULL;
    uint32_t part = field == HNI_HEADER_SUMMARIES ? 0 : hni_header_get(header, HNI_HEADER_PART);
    if (field == HNI_HEADER_AXIS_Y || field == HNI_HEADER_AXIS_Z) field = HNI_HEADER_AXIS_X;
    return &highest[part][field];
}

/* HNI_HEADER_PART comes first, because it selects the highest addresses that later fields are coded
 * against. */
static const hni_header_field coding_order[HNI_HEADER_FIELDS] = {
    HNI_HEADER_PART,   HNI_HEADER_SCALE,      HNI_HEADER_COUNTS, HNI_HEADER_AXIS_X,   HNI_HEADER_AXIS_Y,
    HNI_HEADER_AXIS_Z, HNI_HEADER_REFERENCES, HNI_HEADER_CELLS,  HNI_HEADER_SUMMARIES};

/* Writes the headers as columns: one length-prefixed section for each field. */
static void write_headers(const u32_array *headers, byte_array *out) {
    byte_array columns[HNI_HEADER_FIELDS] = {0};
    uint32_t highest[HNI_PARTS][HNI_HEADER_FIELDS] = {0};
    for (size_t i = 0; i < headers->count; i += HNI_TEXEL)
        for (int k = 0; k < HNI_HEADER_FIELDS; k++) {
            uint32_t value = hni_header_get(headers->items + i, coding_order[k]);
            uint32_t *base = highest_address(highest, headers->items + i, coding_order[k]);
            if (base)
                write_address(&columns[k], value, base);
            else
                wire_put_varint(&columns[k], value);
        }
    for (int k = 0; k < HNI_HEADER_FIELDS; k++) section_flush(&columns[k], out);
}

static bool read_headers(wire_reader *reader, u32_array *pixels) {
    wire_reader columns[HNI_HEADER_FIELDS];
    uint32_t highest[HNI_PARTS][HNI_HEADER_FIELDS] = {0};
    for (int k = 0; k < HNI_HEADER_FIELDS; k++) columns[k] = wire_section(reader);

    /* Each header takes at least a byte of the first section, whose size therefore bounds their number. */
    bool ok = columns[0].left <= HNI_MAX_PIXELS / HNI_TEXEL;
    while (ok && columns[0].left) {
        uint32_t header[HNI_TEXEL] = {0};
        for (int k = 0; k < HNI_HEADER_FIELDS; k++) {
            uint32_t *base = highest_address(highest, header, coding_order[k]);
            uint32_t value = base ? read_address(&columns[k], base) : (uint32_t)wire_varint(&columns[k]);
            hni_header_set(header, coding_order[k], value);
            ok &= !columns[k].failed;
        }
        array_append(pixels, header, HNI_TEXEL);
    }
    return ok;
}

/* An axis is a texel of eight 16-bit numbers that say where each cell ends, with the last repeated. It is
 * written as the widths of its cells, followed by a 0 if there are fewer than eight. */
static void write_axes(const u32_array *axes, byte_array *out) {
    byte_array widths = {0};
    for (size_t i = 0; i < axes->count; i += HNI_TEXEL) {
        uint32_t start = 0;
        for (uint32_t cell = 0; cell < HNI_MAX_CELLS; cell++) {
            uint32_t end = (axes->items[i + cell / 2] >> 16 * (cell % 2)) & UINT16_MAX;
            wire_put_varint(&widths, end - start);
            if (end == start) break;
            start = end;
        }
    }
    section_flush(&widths, out);
}

static bool read_axes(wire_reader widths, u32_array *pixels) {
    while (widths.left && !widths.failed && pixels->count <= HNI_MAX_PIXELS) {
        uint32_t axis[HNI_TEXEL] = {0};
        uint32_t end = 0;
        bool has_more = true;
        for (uint32_t cell = 0; cell < HNI_MAX_CELLS; cell++) {
            uint32_t width = has_more ? (uint16_t)wire_varint(&widths) : 0;
            has_more = width != 0;
            end = (uint16_t)(end + width);
            axis[cell / 2] |= end << 16 * (cell % 2);
        }
        array_append(pixels, axis, HNI_TEXEL);
    }
    return !widths.failed && !widths.left;
}

static void write_blocks(const hni_part *part, double step, byte_array *out) {
    feature_tag_writer tags = {0};
    position_writer positions = {0};
    byte_array angles = {0};
    byte_array headers = {0};
    byte_array palettes = {0};
    coded_block previous = {.corner = part->blocks.items[0].corner};
    uint32_t highest_header = 0;
    uint32_t highest_palette = 0;
    for (size_t i = 0; i < part->blocks.count; i++) {
        const coded_block *block = &part->blocks.items[i];
        feature_tag_write(&tags, block->tag);
        position_write(&positions, block->corner, previous.corner);
        wire_put_zigzag(&angles, (int16_t)(block->angle - previous.angle));
        write_address(&headers, block->header, &highest_header);
        /* A 0 repeats the flags and the palette of the block before. Any other byte is 1 + the flags. */
        bool is_repeat = i > 0 && block->palette == previous.palette && block->flags == previous.flags;
        wire_put_u8(&palettes, is_repeat ? 0 : 1 + block->flags);
        if (!is_repeat) write_address(&palettes, block->palette, &highest_palette);
        previous = *block;
    }

    /* The blocks are in part 0, so only the chunks of the later parts are listed. */
    array_append(out, part->chunks + 1, HNI_PARTS - 1);
    feature_tag_flush(&tags, out);
    section_flush(&angles, out);
    section_flush(&headers, out);
    section_flush(&palettes, out);
    position_flush(&positions, step, part->blocks.items[0].corner, out);
}

void hni_encode(const hni_part *part, double step, byte_array *out) {
    assert(part->headers.count % HNI_TEXEL == 0 && part->axes.count % HNI_TEXEL == 0);
    write_headers(&part->headers, out);
    write_axes(&part->axes, out);
    wire_put_varint(out, part->rest.count * sizeof(uint32_t));
    for (size_t i = 0; i < part->rest.count; i++) wire_put_u32(out, part->rest.items[i]);
    wire_put_varint(out, part->blocks.count);
    if (part->blocks.count) write_blocks(part, step, out);
}

/* Sets a block's size from the axes of its grid. Returns false if the block has no volume, or if its header,
 * body or palette is not within these pixels of part 0. */
static bool set_block_size(const u32_array *pixels, hni_block *block) {
    if (((size_t)block->header + 1) * HNI_TEXEL > pixels->count) return false;
    const uint32_t *header = pixels->items + (size_t)block->header * HNI_TEXEL;
    for (int i = 0; i < 3; i++) {
        size_t axis_end = ((size_t)hni_header_get(header, HNI_HEADER_AXIS_X + i) + 1) * HNI_TEXEL;
        if (axis_end > pixels->count) return false;
        /* The last 16 bits of an axis say where its last cell ends. */
        block->size[i] = (float)(pixels->items[axis_end - 1] >> 16);
        if (block->size[i] == 0) return false;
    }
    return hni_header_get(header, HNI_HEADER_PART) == 0 && block->palette < pixels->count;
}

static bool read_blocks(wire_reader *reader, uint64_t count, decoded_chunk *out) {
    for (int i = 1; i < HNI_PARTS; i++) out->parts[i] = wire_u8(reader);
    feature_tag_reader tags = {.runs = wire_section(reader)};
    wire_reader angles = wire_section(reader);
    wire_reader headers = wire_section(reader);
    wire_reader palettes = wire_section(reader);
    position_reader positions = position_open(reader);
    out->origin = positions.origin;
    if (reader->failed) return false;

    grid_point corner = {{0}};
    uint16_t angle = 0;
    uint32_t highest_header = 0;
    uint32_t highest_palette = 0;
    hni_block block = {0};
    for (uint64_t i = 0; i < count; i++) {
        feature_tag tag = feature_tag_read(&tags);
        block.feature = tag.feature;
        block.type = tag.type;
        corner = position_read(&positions, corner);
        position_to_metres(&positions, corner, block.corner);
        angle += (uint16_t)wire_zigzag(&angles); /* in 65536ths of a circle, so it wraps */
        block.angle = (float)(angle * (2 * M_PI / 65536));
        block.header = (uint16_t)read_address(&headers, &highest_header);
        uint8_t flags_code = wire_u8(&palettes);
        if (flags_code) {
            block.flags = flags_code - 1;
            block.palette = read_address(&palettes, &highest_palette);
        }
        if (!set_block_size(&out->pixels, &block)) return false;
        array_push(&out->blocks, block);
    }
    return !tags.runs.failed && !angles.failed && !headers.failed && !palettes.failed &&
           !position_failed(&positions);
}

bool hni_decode(wire_reader *reader, decoded_chunk *out) {
    if (!read_headers(reader, &out->pixels)) return false;
    if (!read_axes(wire_section(reader), &out->pixels)) return false;
    wire_reader rest = wire_section(reader);
    uint64_t block_count = wire_varint(reader);
    size_t pixel_count = out->pixels.count + rest.left / sizeof(uint32_t);
    if (reader->failed || block_count > HNI_MAX_BLOCKS || pixel_count > HNI_MAX_PIXELS) return false;

    while (rest.left >= sizeof(uint32_t)) array_push(&out->pixels, wire_u32(&rest));
    while (out->pixels.count % HNI_PAGE_PIXELS) array_push(&out->pixels, 0);
    return !block_count || read_blocks(reader, block_count, out);
}

void hni_part_free(hni_part *part) {
    array_free(&part->headers);
    array_free(&part->axes);
    array_free(&part->rest);
    array_free(&part->blocks);
}
