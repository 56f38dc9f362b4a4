/* docs/chunks.md gives the layout. */
#include "protocol/codec/hni.h"

static const struct {
    uint8_t word, shift, bits;
} places[HNI_HEADER_FIELDS] = {{0, 0, 12},  {0, 12, 20}, {1, 0, 16}, {1, 16, 16}, {2, 0, 16},
                               {2, 16, 16}, {3, 0, 20},  {3, 20, 2}, {3, 22, 10}};

uint32_t hni_header_get(const uint32_t head[HNI_TEXEL], hni_header_field field) {
    return head[places[field].word] >> places[field].shift & ((1u << places[field].bits) - 1);
}

void hni_header_set(uint32_t head[HNI_TEXEL], hni_header_field field, uint32_t value) {
    uint32_t mask = ((1u << places[field].bits) - 1) << places[field].shift;
    head[places[field].word] = (head[places[field].word] & ~mask) | (value << places[field].shift & mask);
}

/* An address is mostly that of something new, which lies just past the highest so far, or one seen before. */
static void put_address(byte_array *out, uint32_t value, uint32_t *highest) {
    wire_put_varint(out, value > *highest ? 2 * (uint64_t)(value - *highest) : 2 * (uint64_t)value + 1);
    *highest = MAX_OF(*highest, value);
}

static uint32_t get_address(wire_reader *reader, uint32_t *highest) {
    uint64_t code = wire_varint(reader);
    return code & 1 ? (uint32_t)(code >> 1) : (*highest += (uint32_t)(code >> 1));
}

/* Heads count addresses apart for each part that their bodies lie in, and for all three axes together. */
static uint32_t *highest_of(uint32_t highest[HNI_PARTS][HNI_HEADER_FIELDS], const uint32_t *head,
                            hni_header_field f) {
    if (f == HNI_HEADER_COUNTS || f >= HNI_HEADER_PART) return NULL;
    return &highest[f == HNI_HEADER_SUMMARIES ? 0 : hni_header_get(head, HNI_HEADER_PART)]
                   [f == HNI_HEADER_AXIS_Y || f == HNI_HEADER_AXIS_Z ? HNI_HEADER_AXIS_X : f];
}

static const hni_header_field coding_order[HNI_HEADER_FIELDS] = {
    HNI_HEADER_PART,   HNI_HEADER_SCALE,      HNI_HEADER_COUNTS, HNI_HEADER_AXIS_X,   HNI_HEADER_AXIS_Y,
    HNI_HEADER_AXIS_Z, HNI_HEADER_REFERENCES, HNI_HEADER_CELLS,  HNI_HEADER_SUMMARIES};

static void put_heads(const u32_array *heads, byte_array *out) {
    byte_array columns[HNI_HEADER_FIELDS] = {0};
    uint32_t highest[HNI_PARTS][HNI_HEADER_FIELDS] = {0};
    for (size_t i = 0; i < heads->count; i += HNI_TEXEL)
        for (int k = 0; k < HNI_HEADER_FIELDS; k++) {
            uint32_t value = hni_header_get(heads->items + i, coding_order[k]);
            uint32_t *address = highest_of(highest, heads->items + i, coding_order[k]);
            if (address) put_address(&columns[k], value, address);
            if (!address) wire_put_varint(&columns[k], value);
        }
    for (int k = 0; k < HNI_HEADER_FIELDS; k++) section_flush(&columns[k], out);
}

static bool get_heads(wire_reader *reader, u32_array *pixels) {
    wire_reader columns[HNI_HEADER_FIELDS];
    uint32_t highest[HNI_PARTS][HNI_HEADER_FIELDS] = {0};
    for (int k = 0; k < HNI_HEADER_FIELDS; k++) columns[k] = wire_section(reader);
    bool ok = columns[0].left <= HNI_MAX_PIXELS / HNI_TEXEL;
    while (ok && columns[0].left) {
        uint32_t head[HNI_TEXEL] = {0};
        for (int k = 0; k < HNI_HEADER_FIELDS; k++) {
            uint32_t *address = highest_of(highest, head, coding_order[k]);
            hni_header_set(head, coding_order[k],
                           address ? get_address(&columns[k], address) : (uint32_t)wire_varint(&columns[k]));
            ok &= !columns[k].failed;
        }
        array_append(pixels, head, HNI_TEXEL);
    }
    return ok;
}

/* The widths of the cells, and a 0 after them where there are fewer than eight. */
static void put_axes(const u32_array *axes, byte_array *out) {
    byte_array widths = {0};
    for (size_t i = 0; i < axes->count; i += HNI_TEXEL)
        for (uint32_t k = 0, before = 0, width = 1; width && k < HNI_MAX_CELLS; k++, before += width) {
            width = (axes->items[i + k / 2] >> 16 * (k % 2) & 0xffff) - before;
            wire_put_varint(&widths, width);
        }
    section_flush(&widths, out);
}

static bool get_axes(wire_reader widths, u32_array *pixels) {
    while (widths.left && !widths.failed && pixels->count <= HNI_MAX_PIXELS) {
        uint32_t axis[HNI_TEXEL] = {0};
        for (uint32_t k = 0, end = 0, width = 1; k < HNI_MAX_CELLS; k++) {
            if (width) width = (uint16_t)wire_varint(&widths);
            end = (uint16_t)(end + width);
            axis[k / 2] |= end << 16 * (k % 2);
        }
        array_append(pixels, axis, HNI_TEXEL);
    }
    return !widths.failed && !widths.left;
}

static void put_blocks(const hni_part *part, double step, byte_array *out) {
    feature_tag_writer owners = {0};
    position_writer positions = {0};
    byte_array angles = {0};
    byte_array heads = {0};
    byte_array looks = {0};
    coded_block last = {.corner = part->blocks.items[0].corner};
    uint32_t highest_head = 0;
    uint32_t highest_palette = 0;
    for (size_t i = 0; i < part->blocks.count; i++) {
        const coded_block *block = &part->blocks.items[i];
        feature_tag_put(&owners, block->tag);
        position_put(&positions, block->corner, last.corner);
        wire_put_zigzag(&angles, (int16_t)(block->angle - last.angle));
        put_address(&heads, block->header, &highest_head);
        bool same = i && block->palette == last.palette && block->flags == last.flags;
        wire_put_u8(&looks, same ? 0 : 1 + block->flags);
        if (!same) put_address(&looks, block->palette, &highest_palette);
        last = *block;
    }
    array_append(out, part->chunks + 1, HNI_PARTS - 1);
    feature_tag_flush(&owners, out);
    section_flush(&angles, out);
    section_flush(&heads, out);
    section_flush(&looks, out);
    position_flush(&positions, step, part->blocks.items[0].corner, out);
}

void hni_encode(const hni_part *part, double step, byte_array *out) {
    put_heads(&part->headers, out);
    put_axes(&part->axes, out);
    wire_put_varint(out, part->rest.count * sizeof(uint32_t));
    for (size_t i = 0; i < part->rest.count; i++) wire_put_u32(out, part->rest.items[i]);
    wire_put_varint(out, part->blocks.count);
    if (part->blocks.count) put_blocks(part, step, out);
}

bool hni_measure_block(const u32_array *pixels, hni_block *block) {
    if (((size_t)block->header + 1) * HNI_TEXEL > pixels->count) return false;
    const uint32_t *head = pixels->items + (size_t)block->header * HNI_TEXEL;
    for (int i = 0; i < 3; i++) {
        size_t end = ((size_t)hni_header_get(head, HNI_HEADER_AXIS_X + i) + 1) * HNI_TEXEL;
        if (end > pixels->count) return false;
        block->size[i] = (float)(pixels->items[end - 1] >> 16);
        if (block->size[i] == 0) return false;
    }
    return hni_header_get(head, HNI_HEADER_PART) == 0 && block->palette < pixels->count;
}

static bool get_blocks(wire_reader *reader, uint64_t count, decoded_chunk *out) {
    for (int i = 1; i < HNI_PARTS; i++) out->parts[i] = wire_u8(reader);
    feature_tag_reader owners = {.runs = wire_section(reader)};
    wire_reader angles = wire_section(reader);
    wire_reader heads = wire_section(reader);
    wire_reader looks = wire_section(reader);
    position_reader positions = position_open(reader);
    out->origin = positions.origin;
    grid_point corner = {{0}};
    uint16_t angle = 0;
    uint32_t highest_head = 0;
    uint32_t highest_palette = 0;
    hni_block block = {0};
    for (uint64_t i = 0; !reader->failed && i < count; i++) {
        feature_tag o = feature_tag_get(&owners);
        block.feature = o.feature;
        block.type = o.type;
        corner = position_get(&positions, corner);
        position_store(&positions, corner, block.corner);
        angle += (uint16_t)wire_zigzag(&angles);
        block.angle = (float)(angle * (2 * M_PI / 65536));
        block.header = (uint16_t)get_address(&heads, &highest_head);
        uint8_t look = wire_u8(&looks);
        if (look) block.flags = look - 1;
        if (look) block.palette = get_address(&looks, &highest_palette);
        if (!hni_measure_block(&out->pixels, &block)) return false;
        array_push(&out->blocks, block);
    }
    return !reader->failed && !owners.runs.failed && !angles.failed && !heads.failed && !looks.failed &&
           !position_failed(&positions);
}

bool hni_decode(wire_reader *reader, decoded_chunk *out) {
    if (!get_heads(reader, &out->pixels) || !get_axes(wire_section(reader), &out->pixels)) return false;
    wire_reader rest = wire_section(reader);
    uint64_t count = wire_varint(reader);
    if (reader->failed || count > HNI_MAX_BLOCKS || out->pixels.count + rest.left / 4 > HNI_MAX_PIXELS)
        return false;
    while (rest.left >= 4) array_push(&out->pixels, wire_u32(&rest));
    while (out->pixels.count % HNI_PAGE) array_push(&out->pixels, 0);
    return !count || get_blocks(reader, count, out);
}

void hni_part_free(hni_part *part) {
    array_free(&part->headers);
    array_free(&part->axes);
    array_free(&part->rest);
    array_free(&part->blocks);
}
