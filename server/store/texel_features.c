/* One zstd frame of: a varint width; a section with a byte for each number, which says where to find it; and
 * for each that is new a zigzag, less the new one before it. */
#include "server/store/texel_features.h"

#include "protocol/tree.h"
#include "protocol/unpack.h"

#include <zstd.h>

typedef enum source { AS_BEFORE, AS_BELOW, AS_BELOW_NEXT, NO_FEATURE, NEW_FEATURE } source;

static uint32_t number_from(source from, const uint32_t *numbers, size_t index, size_t width) {
    size_t back = from == AS_BEFORE ? 1 : from == AS_BELOW ? width : from == AS_BELOW_NEXT ? width - 1 : 0;
    return back && back <= index ? numbers[index - back] : 0;
}

void texel_features_pack(const u32_array *numbers, size_t width, byte_array *out) {
    byte_array plain = {0}, news = {0};
    wire_put_varint(&plain, width);
    wire_put_varint(&plain, numbers->count);
    int64_t latest = 0;
    for (size_t i = 0; i < numbers->count; i++) {
        source from = AS_BEFORE;
        while (from < NEW_FEATURE && number_from(from, numbers->items, i, width) != numbers->items[i]) from++;
        array_push(&plain, (uint8_t)from);
        if (from != NEW_FEATURE) continue;
        wire_put_zigzag(&news, numbers->items[i] - latest);
        latest = numbers->items[i];
    }
    array_append(&plain, news.items, news.count);
    size_t room = ZSTD_compressBound(plain.count);
    /* A build keeps these for all tiles at once, so `out` must not be left with the room for the worst case.
     */
    uint8_t *packed = allocate_uncleared(room, 1);
    size_t size = ZSTD_compress(packed, room, plain.items, plain.count, 1);
    array_append(out, packed, size);
    free(packed);
    array_free(&plain);
    array_free(&news);
}

size_t texel_features_unpack(wire_reader packed, u32_array *out) {
    enum { MOST_BYTES = 8 * TREE_MAX_FEATURES };
    byte_array plain = {0};
    bool is_valid = packed.left && !zstd_unpack(packed.at, packed.left, MOST_BYTES, &plain);
    wire_reader r = {plain.items, plain.count, !is_valid};
    size_t width = (size_t)wire_varint(&r), first = out->count;
    wire_reader sources = wire_section(&r);
    uint32_t latest = 0;
    for (size_t i = 0; !r.failed && i < sources.left; i++) {
        source from = sources.at[i];
        if (from == NEW_FEATURE) latest += (uint32_t)wire_zigzag(&r);
        uint32_t number = from == NEW_FEATURE ? latest
                          : i                 ? number_from(from, out->items + first, i, width)
                                              : 0;
        array_push(out, number);
    }
    array_free(&plain);
    return width;
}
