/* One zstd frame of: a varint width; a section with a byte for each number, which says where to find it; and
 * for each that is new a zigzag, less the new one before it. */
#include "server/store/texel_features.h"

#include "protocol/codec/decompress.h"
#include "protocol/tree.h"

#include <assert.h>
#include <zstd.h>

enum { MAX_BYTES = 8 * TREE_MAX_FEATURES };

typedef enum source { AS_BEFORE, AS_BELOW, AS_BELOW_NEXT, NO_FEATURE, NEW_FEATURE } source;

static uint32_t number_from(source from, const uint32_t *numbers, size_t index, size_t width) {
    size_t back = from == AS_BEFORE ? 1 : from == AS_BELOW ? width : from == AS_BELOW_NEXT ? width - 1 : 0;
    return back && back <= index ? numbers[index - back] : 0;
}

/* A build keeps these for all tiles at once, so `out` must not be left with the room for the worst case. */
static void compress(const byte_array *plain, byte_array *out) {
    size_t room = ZSTD_compressBound(plain->count);
    uint8_t *packed = allocate_uninitialised(room, 1);
    size_t size = ZSTD_compress(packed, room, plain->items, plain->count, 1);
    array_append(out, packed, size);
    free(packed);
}

/* The first source that has the number. */
static inline source source_of(uint32_t number, uint32_t before, uint32_t below, uint32_t below_next) {
    return (number != before) * (1 + (number != below) * (1 + (number != below_next) * (1 + (number != 0))));
}

static void find_sources(const uint32_t *restrict numbers, size_t count, size_t width,
                         uint8_t *restrict sources) {
    size_t edge = width > 1 ? MIN_OF(width, count) : count;
    for (size_t i = 0; i < edge; i++)
        sources[i] = (uint8_t)source_of(numbers[i], number_from(AS_BEFORE, numbers, i, width),
                                        number_from(AS_BELOW, numbers, i, width),
                                        number_from(AS_BELOW_NEXT, numbers, i, width));
    for (size_t i = edge; i < count; i++)
        sources[i] =
            (uint8_t)source_of(numbers[i], numbers[i - 1], numbers[i - width], numbers[i - width + 1]);
}

void texel_features_pack(const u32_array *numbers, size_t width, byte_array *out) {
    byte_array plain = {0};
    size_t count = numbers->count;
    wire_put_varint(&plain, width);
    wire_put_varint(&plain, count);
    size_t start = plain.count;
    find_sources(numbers->items, count, width, array_extend(&plain, count));
    int64_t latest = 0;
    for (size_t i = 0; i < count; i++) {
        if (plain.items[start + i] != NEW_FEATURE) continue;
        wire_put_zigzag(&plain, numbers->items[i] - latest);
        latest = numbers->items[i];
    }
    compress(&plain, out);
    array_free(&plain);
}

/* Which numbers are equal does not change, so only the new ones have to be written again. */
void texel_features_renumber(byte_array *packed, uint32_t (*renumber)(const void *user, uint32_t number),
                             const void *user) {
    byte_array before = {0};
    byte_array after = {0};
    bool is_valid = packed->count && !zstd_decompress(packed->items, packed->count, MAX_BYTES, &before);
    assert(is_valid || !packed->count);
    wire_reader reader = {before.items, before.count, !is_valid};
    wire_varint(&reader);
    size_t count = wire_section(&reader).left;
    if (count && before.items) array_append(&after, before.items, before.count - reader.left);
    for (int64_t old = 0, latest = 0; count && reader.left;) {
        old += wire_zigzag(&reader);
        int64_t number = renumber(user, (uint32_t)old);
        wire_put_zigzag(&after, number - latest);
        latest = number;
    }
    array_free(packed);
    if (count) compress(&after, packed);
    array_free(&before);
    array_free(&after);
}

size_t texel_features_unpack(wire_reader packed, u32_array *out) {
    byte_array plain = {0};
    bool is_valid = packed.left && !zstd_decompress(packed.at, packed.left, MAX_BYTES, &plain);
    wire_reader reader = {plain.items, plain.count, !is_valid};
    size_t width = (size_t)wire_varint(&reader);
    size_t first = out->count;
    wire_reader sources = wire_section(&reader);
    uint32_t latest = 0;
    for (size_t i = 0; !reader.failed && i < sources.left; i++) {
        source from = sources.at[i];
        if (from == NEW_FEATURE) latest += (uint32_t)wire_zigzag(&reader);
        uint32_t number = from == NEW_FEATURE ? latest
                          : i                 ? number_from(from, out->items + first, i, width)
                                              : 0;
        array_push(out, number);
    }
    array_free(&plain);
    return width;
}
