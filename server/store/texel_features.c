/* Compresses the feature numbers of a relief tile, which is a height field that shows a square of the city
 * from afar. Each texel has the number of the feature (the city object) that it shows. Neighbouring texels
 * mostly show the same building, so each number is predicted from three neighbours that come before it. A
 * tile's list starts with the features that are too tall for the height field, and here they count as texels
 * too.
 *
 * The result is one zstd frame. It holds the width and the count of texels as varints, and then one `source`
 * byte for each texel. Last come the numbers of the NEW_FEATURE texels. Each is stored as its difference from
 * the one before, in a zigzag varint. */
#include "server/store/texel_features.h"

#include "protocol/codec/compress.h"
#include "protocol/codec/decompress.h"
#include "protocol/tree.h"

#include <assert.h>

/* A bound on the uncompressed size: a texel takes one source byte and a varint of at most five. */
enum { MAX_BYTES = 8 * TREE_MAX_FEATURES };

/* zstd's fastest standard level. Prediction has already removed most of the redundancy. */
enum { ZSTD_LEVEL = 1 };

/* Where a texel's number comes from. Rows run from the south. The values are part of the file format. */
typedef enum source { AS_WEST, AS_SOUTH, AS_SOUTH_EAST, NO_FEATURE, NEW_FEATURE } source;

/* Returns the number that `from` predicts for the texel at `index`, or 0 if it refers to no earlier texel. */
static uint32_t number_from(source from, const uint32_t *numbers, size_t index, size_t width) {
    size_t back = 0;
    if (from == AS_WEST) back = 1;
    if (from == AS_SOUTH) back = width;
    if (from == AS_SOUTH_EAST) back = width - 1;
    return back && back <= index ? numbers[index - back] : 0;
}

/* Returns the first source that has the number, in the order of the enum. It is written without branches,
 * which the processor could not predict: each mismatch adds 1, and the first match cuts off the rest. */
static inline source source_of(uint32_t number, uint32_t west, uint32_t south, uint32_t south_east) {
    return (number != west) * (1 + (number != south) * (1 + (number != south_east) * (1 + (number != 0))));
}

static void find_sources(const uint32_t *restrict numbers, size_t count, size_t width,
                         uint8_t *restrict sources) {
    /* The first row has no neighbours to the south, so it takes the slower path that checks indices. */
    size_t first_row_end = width > 1 ? MIN_OF(width, count) : count;
    for (size_t i = 0; i < first_row_end; i++)
        sources[i] = (uint8_t)source_of(numbers[i], number_from(AS_WEST, numbers, i, width),
                                        number_from(AS_SOUTH, numbers, i, width),
                                        number_from(AS_SOUTH_EAST, numbers, i, width));
    for (size_t i = first_row_end; i < count; i++)
        sources[i] =
            (uint8_t)source_of(numbers[i], numbers[i - 1], numbers[i - width], numbers[i - width + 1]);
}

void texel_features_pack(const u32_array *numbers, size_t width, byte_array *out) {
    byte_array raw = {0};
    size_t count = numbers->count;
    wire_put_varint(&raw, width);
    wire_put_varint(&raw, count);
    size_t start = raw.count;
    find_sources(numbers->items, count, width, array_extend(&raw, count));
    int64_t last_new = 0;
    for (size_t i = 0; i < count; i++) {
        if (raw.items[start + i] != NEW_FEATURE) continue;
        wire_put_zigzag(&raw, numbers->items[i] - last_new);
        last_new = numbers->items[i];
    }
    zstd_compress(&raw, ZSTD_LEVEL, out);
    array_free(&raw);
}

/* Texels with equal numbers stay equal, so the source bytes stand. Only the NEW_FEATURE numbers change. */
void texel_features_renumber(byte_array *packed, uint32_t (*renumber)(const void *user, uint32_t number),
                             const void *user) {
    byte_array before = {0};
    byte_array after = {0};
    /* zstd_decompress returns NULL on success. */
    bool is_valid = packed->count && !zstd_decompress(packed->items, packed->count, MAX_BYTES, &before);
    assert(is_valid || !packed->count);
    wire_reader reader = {.at = before.items, .left = before.count, .failed = !is_valid};
    wire_varint(&reader);                      /* the width */
    size_t count = wire_section(&reader).left; /* reads the count, and skips the source bytes */

    /* All that has been read so far is copied as it is. */
    if (count && before.items) array_append(&after, before.items, before.count - reader.left);
    int64_t old = 0;
    int64_t last_new = 0;
    while (count && reader.left) {
        old += wire_zigzag(&reader);
        int64_t number = renumber(user, (uint32_t)old);
        wire_put_zigzag(&after, number - last_new);
        last_new = number;
    }
    array_free(packed);
    if (count) zstd_compress(&after, ZSTD_LEVEL, packed);
    array_free(&before);
    array_free(&after);
}

size_t texel_features_unpack(wire_reader packed, u32_array *out) {
    byte_array raw = {0};
    /* zstd_decompress returns NULL on success. */
    bool is_valid = packed.left && !zstd_decompress(packed.at, packed.left, MAX_BYTES, &raw);
    wire_reader reader = {.at = raw.items, .left = raw.count, .failed = !is_valid};
    size_t width = (size_t)wire_varint(&reader);
    size_t first = out->count;
    wire_reader sources = wire_section(&reader); /* reads the count, and takes that many bytes */
    uint32_t last_new = 0;
    for (size_t i = 0; !reader.failed && i < sources.left; i++) {
        source from = sources.at[i];
        uint32_t number = 0;
        if (from == NEW_FEATURE) {
            last_new += (uint32_t)wire_zigzag(&reader);
            number = last_new;
        } else if (i > 0) {
            number = number_from(from, out->items + first, i, width);
        }
        array_push(out, number);
    }
    array_free(&raw);
    return width;
}
