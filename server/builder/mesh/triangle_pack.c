/* Packs triangles into bytes for the builder's temporary file, and unpacks them. The layout is:
 *
 * - the number of triangles, as a varint. If it is 0, nothing follows;
 * - for each axis, the minimum coordinate in steps of 0.1 mm (zigzag varint) and a width in bits (u8);
 * - all coordinates as one string of bits, each an offset from its axis's minimum, in that axis's width;
 * - for each triangle, its material (u32). With a texture atlas, its uv follow as length-prefixed bytes,
 *   whose length is 0 if the triangle is untextured.
 *
 * Unlike varints, fields of a fixed width can be read and written without a branch. */
#include "server/builder/mesh/triangle_pack.h"

#include "common/bits.h"
#include "protocol/codec/chunk.h"

#include <assert.h>
#include <endian.h>

/* A field is read or written as one unaligned 64-bit word, which starts at the byte that holds its first bit.
 * So a field may have 56 bits at most, and the string of bits is padded to let the last word fit. */
enum { WORD_BYTES = 8, MAX_FIELD_BITS = 56 };

typedef struct corner_layout {
    grid_point min;
    unsigned widths[3]; /* bits for each coordinate, by axis */
} corner_layout;

/* Returns the size of the string of bits, with its padding. */
static size_t corner_bytes(const corner_layout *layout, size_t triangles) {
    size_t bits = 3 * triangles * (layout->widths[0] + layout->widths[1] + layout->widths[2]);
    return bits / 8 + WORD_BYTES;
}

static void write_corners(const triangle *triangles, size_t count, corner_layout layout, uint8_t *to) {
    uint64_t pending = 0; /* the bits that belong at `to` and after it */
    unsigned pending_bits = 0;
    for (size_t i = 0; i < count; i++)
        for (int corner = 0; corner < 3; corner++) {
            grid_point snapped = grid_snap(triangles[i].corners[corner], TRIANGLE_PACK_STEP);
            for (int axis = 0; axis < 3; axis++) {
                uint64_t field = (uint64_t)(snapped.at[axis] - layout.min.at[axis]);
                assert(field >> layout.widths[axis] == 0);
                pending |= field << pending_bits;
                pending_bits += layout.widths[axis];

                /* Store the whole word, and advance past the bytes that are complete. */
                memcpy(to, &(uint64_t){htole64(pending)}, WORD_BYTES);
                to += pending_bits / 8;
                pending >>= pending_bits & ~7u;
                pending_bits %= 8;
            }
        }
    memcpy(to, &(uint64_t){htole64(pending)}, WORD_BYTES);
}

void triangles_pack(const triangle *triangles, size_t count, box3 box, bool has_atlas, byte_array *out) {
    wire_put_varint(out, count);
    if (!count) return;
    corner_layout layout = {.min = grid_snap(box.min, TRIANGLE_PACK_STEP)};
    grid_point max = grid_snap(box.max, TRIANGLE_PACK_STEP);
    for (int axis = 0; axis < 3; axis++) {
        layout.widths[axis] = (unsigned)bit_length((uint64_t)(max.at[axis] - layout.min.at[axis]));
        assert(layout.widths[axis] <= MAX_FIELD_BITS);
        wire_put_zigzag(out, layout.min.at[axis]);
        wire_put_u8(out, (uint8_t)layout.widths[axis]);
    }

    size_t size = corner_bytes(&layout, count);
    array_reserve(out, out->count + size + count * sizeof(material));
    write_corners(triangles, count, layout, array_extend(out, size));
    for (const triangle *t = triangles; t < triangles + count; t++) {
        wire_put_u32(out, t->material);
        if (has_atlas) wire_put_section(out, t->uv, t->image ? sizeof t->uv : 0);
    }
}

static void read_corners(const uint8_t *from, corner_layout layout, triangle *triangles, size_t count) {
    size_t bit = 0;
    for (size_t i = 0; i < count; i++)
        for (int corner = 0; corner < 3; corner++)
            for (int axis = 0; axis < 3; axis++) {
                uint64_t word;
                memcpy(&word, from + bit / 8, WORD_BYTES);
                uint64_t mask = (UINT64_C(1) << layout.widths[axis]) - 1;
                uint64_t field = (le64toh(word) >> (bit % 8)) & mask;
                int64_t steps = layout.min.at[axis] + (int64_t)field;
                triangles[i].corners[corner].at[axis] = (double)steps * TRIANGLE_PACK_STEP;
                bit += layout.widths[axis];
            }
}

void triangles_unpack(wire_reader *reader, const image *atlas, triangle_array *out) {
    size_t count = (size_t)wire_varint(reader);
    if (!count) return;
    corner_layout layout;
    for (int axis = 0; axis < 3; axis++) {
        layout.min.at[axis] = wire_zigzag(reader);
        layout.widths[axis] = wire_u8(reader);
    }
    const uint8_t *corners = wire_bytes(reader, corner_bytes(&layout, count));
    assert(corners);

    triangle *triangles = array_extend(out, count);
    memset(triangles, 0, count * sizeof *triangles);
    read_corners(corners, layout, triangles, count);
    for (triangle *t = triangles; t < triangles + count; t++) {
        t->material = wire_u32(reader);
        wire_reader uv = atlas ? wire_section(reader) : (wire_reader){0};
        if (!uv.left) continue;
        memcpy(t->uv, uv.at, sizeof t->uv);
        t->image = atlas;
    }
}
