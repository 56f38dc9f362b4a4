/* Layout: varint blocks, owners, a section with three zigzags for each block (angle, grid and palette, each
 * less that of the block before), positions of the corners, a section of the pixels. */
#include "protocol/hni.h"

void hni_encode(const hni_image *image, double step, byte_array *out) {
    owner_writer owners = {0};
    position_writer positions = {0};
    byte_array fields = {0}, pixels = {0};
    coded_block last = {.corner = image->blocks.items[0].corner};
    for (size_t i = 0; i < image->blocks.count; i++) {
        const coded_block *block = &image->blocks.items[i];
        owner_put(&owners, block->owner);
        position_put(&positions, block->corner, last.corner);
        wire_put_zigzag(&fields, block->angle - last.angle);
        wire_put_zigzag(&fields, block->grid - last.grid);
        wire_put_zigzag(&fields, block->palette - last.palette);
        last = *block;
    }
    for (size_t i = 0; i < image->pixels.count; i++) wire_put_u32(&pixels, image->pixels.items[i]);
    wire_put_varint(out, image->blocks.count);
    owner_flush(&owners, out);
    section_flush(&fields, out);
    position_flush(&positions, step, image->blocks.items[0].corner, out);
    section_flush(&pixels, out);
}

static bool measure_block(const u32_array *pixels, hni_block *block) {
    size_t grid = (size_t)block->grid * HNI_TEXEL;
    if (grid >= pixels->count) return false;
    for (int i = 0; i < 3; i++) {
        size_t axis = (size_t)(uint16_t)(block->grid + pixels->items[grid + 1 + i]) * HNI_TEXEL;
        if (axis >= pixels->count) return false;
        block->size[i] = (float)(pixels->items[axis + HNI_TEXEL - 1] >> 16);
        if (block->size[i] == 0) return false;
    }
    return true;
}

bool hni_decode(wire_reader *r, decoded_chunk *out) {
    uint64_t count = wire_varint(r);
    owner_reader owners = {.runs = wire_section(r)};
    wire_reader fields = wire_section(r);
    position_reader positions = position_open(r);
    wire_reader pixels = wire_section(r);
    if (r->failed || count > HNI_MAX_BLOCKS || pixels.left / 4 > HNI_MAX_PIXELS) return false;
    out->origin = positions.origin;
    while (pixels.left >= 4) array_push(&out->pixels, wire_u32(&pixels));
    while (out->pixels.count % HNI_ROW) array_push(&out->pixels, 0);
    grid_point corner = {{0}};
    uint16_t angle = 0;
    hni_block block = {0};
    for (uint64_t i = 0; i < count; i++) {
        owner o = owner_get(&owners);
        block.feature = o.feature;
        block.type = o.type;
        corner = position_get(&positions, corner);
        position_store(&positions, corner, block.corner);
        angle += (uint16_t)wire_zigzag(&fields);
        block.angle = (float)(angle * (2 * M_PI / 65536));
        block.grid += (uint16_t)wire_zigzag(&fields);
        block.palette += (uint16_t)wire_zigzag(&fields);
        if (!measure_block(&out->pixels, &block)) return false;
        array_push(&out->blocks, block);
    }
    return !owners.runs.failed && !fields.failed && !position_failed(&positions);
}
