/* The codec of samples, which are the points or lines that distant surfaces are drawn as. Each attribute is
 * delta coded against the sample before, and is stored apart from the others, byte by byte, so that zstd sees
 * long runs of similar bytes. A sample's appearance is its material and its normal, and costs one bit if it
 * repeats. docs/chunks.md#points-and-lines has the layout. */
#include "protocol/codec/sample_codec.h"

#include <assert.h>

enum { FLAG_ONE_SIDED = 1, FLAG_SIZES = 2, FLAG_PLANTS = 4 };

enum {
    MATERIAL_BYTES = 4,
    APPEARANCE_BYTES = MATERIAL_BYTES + 3, /* the material, and then the normal */
    PLANT_PLANES = 2,                      /* the low and the high byte of a plant's shape */
    SIZE_BITS = 4,
    SIZE_MASK = (1 << SIZE_BITS) - 1,
};

/* In metres. It only has to reject what is absurd or not finite. */
#define MAX_SPACING 1e9f

/* Writes each sample's `shape` as planes, each of which has one byte for every sample. The shape of an
 * ordinary point is up to four sizes, which take a plane each. That of a plant (tree) is its size and
 * rotation, which take two planes. */
static void write_shapes(const sample_batch *batch, byte_array *out) {
    int planes = batch->has_plants ? PLANT_PLANES : batch->size_count;
    int bits = batch->has_plants ? 8 : SIZE_BITS;
    int mask = (1 << bits) - 1;
    byte_array bytes = {0};
    for (int plane = 0; plane < planes; plane++)
        for (size_t i = 0; i < batch->count; i++)
            wire_put_u8(&bytes, (uint8_t)((batch->items[i].shape >> plane * bits) & mask));
    section_flush(&bytes, out);
}

static bool read_shapes(wire_reader *reader, decoded_chunk *out) {
    wire_reader bytes = wire_section(reader);
    size_t count = out->vertices.count;
    size_t planes = count ? bytes.left / count : 0;
    if (reader->failed || planes < (out->has_plants ? PLANT_PLANES : 1)) return false;

    for (size_t i = 0; i < count; i++) {
        unsigned shape = 0;
        if (out->has_plants) {
            shape = bytes.at[i] | (unsigned)bytes.at[count + i] << 8;
        } else {
            /* The last plane also supplies the sizes that have no plane. */
            for (size_t size = 0; size < SAMPLE_MAX_SIZES; size++) {
                size_t plane = MIN_OF(size, planes - 1);
                shape |= (unsigned)(bytes.at[plane * count + i] & SIZE_MASK) << SIZE_BITS * size;
            }
        }
        out->vertices.items[i].shape = (uint16_t)shape;
    }
    return true;
}

/* Writes two sections: a bit for each sample that says whether its appearance repeats, and then the
 * differences of those that do not, in one plane for each byte. */
static void write_appearances(const sample_batch *batch, byte_array *out) {
    byte_array repeats = {0};
    byte_array planes[APPEARANCE_BYTES] = {0};
    uint8_t previous[APPEARANCE_BYTES] = {0};
    for (size_t i = 0; i < batch->count; i++) {
        const coded_sample *sample = &batch->items[i];
        uint8_t appearance[APPEARANCE_BYTES];
        for (int k = 0; k < MATERIAL_BYTES; k++)
            appearance[k] = (uint8_t)material_channel(sample->material, k);
        memcpy(appearance + MATERIAL_BYTES, sample->normal, sizeof sample->normal);

        bool is_repeat = memcmp(appearance, previous, sizeof appearance) == 0;
        if (i % 8 == 0) wire_put_u8(&repeats, 0);
        repeats.items[i / 8] |= (uint8_t)(is_repeat << i % 8);
        for (int k = 0; !is_repeat && k < APPEARANCE_BYTES; k++)
            wire_put_u8(&planes[k], (uint8_t)(appearance[k] - previous[k]));
        memcpy(previous, appearance, sizeof appearance);
    }

    section_flush(&repeats, out);
    for (int k = 1; k < APPEARANCE_BYTES; k++) {
        array_append(&planes[0], planes[k].items, planes[k].count);
        array_free(&planes[k]);
    }
    section_flush(&planes[0], out);
}

void samples_encode(const sample_batch *batch, byte_array *out) {
    assert(batch->count > 0 && batch->count <= SAMPLES_MAX && (batch->ends == 1 || batch->ends == 2));
    assert(batch->layer < POINT_LAYERS && batch->size_count <= SAMPLE_MAX_SIZES);
    feature_tag_writer tags = {0};
    position_writer positions = {0};
    grid_point origin = batch->items[0].ends[0];
    grid_point previous = origin;
    for (size_t i = 0; i < batch->count; i++) {
        const coded_sample *sample = &batch->items[i];
        feature_tag_write(&tags, sample->tag);
        position_write(&positions, sample->ends[0], previous);
        if (batch->ends == 2) position_write(&positions, sample->ends[1], sample->ends[0]);
        previous = sample->ends[0];
    }

    uint8_t flags = batch->one_sided ? FLAG_ONE_SIDED : 0;
    if (batch->has_plants)
        flags |= FLAG_PLANTS;
    else if (batch->size_count)
        flags |= FLAG_SIZES;
    wire_put_varint(out, batch->count);
    wire_put_u8(out, flags);
    wire_put_u8(out, batch->layer);
    wire_put_f32(out, batch->spacing);
    feature_tag_flush(&tags, out);
    write_appearances(batch, out);
    position_flush(&positions, batch->step, origin, out);
    /* The shapes come last, because a viewer of format version 1 stops reading before them. */
    if (flags & (FLAG_PLANTS | FLAG_SIZES)) write_shapes(batch, out);
}

bool samples_decode(wire_reader *reader, int ends, decoded_chunk *out) {
    assert(ends == 1 || ends == 2);
    uint64_t count = wire_varint(reader);
    uint8_t flags = wire_u8(reader);
    out->one_sided = flags & FLAG_ONE_SIDED;
    out->has_plants = ends == 1 && (flags & FLAG_PLANTS);
    out->has_sizes = ends == 1 && (flags & FLAG_SIZES);
    out->layer = wire_u8(reader);
    out->spacing = wire_f32(reader);
    feature_tag_reader tags = {.runs = wire_section(reader)};
    wire_reader repeats = wire_section(reader);
    wire_reader planes = wire_section(reader);
    position_reader positions = position_open(reader);
    if (reader->failed || count > SAMPLES_MAX || repeats.left < (count + 7) / 8) return false;
    if (out->layer >= POINT_LAYERS || !(out->spacing >= 0 && out->spacing < MAX_SPACING)) return false;

    out->origin = positions.origin;
    size_t plane_size = planes.left / APPEARANCE_BYTES;
    size_t next_delta = 0;
    uint8_t appearance[APPEARANCE_BYTES] = {0};
    grid_point first_end = {{0}};
    for (size_t i = 0; i < count; i++) {
        bool is_repeat = (repeats.at[i / 8] >> i % 8) & 1;
        if (!is_repeat) {
            if (next_delta == plane_size) return false;
            for (size_t k = 0; k < APPEARANCE_BYTES; k++)
                appearance[k] += planes.at[k * plane_size + next_delta];
            next_delta++;
        }

        feature_tag tag = feature_tag_read(&tags);
        wire_reader material_bytes = {.at = appearance, .left = MATERIAL_BYTES};
        vertex end = {.material = wire_u32(&material_bytes), .type = tag.type, .feature = tag.feature};
        memcpy(end.normal, appearance + MATERIAL_BYTES, sizeof end.normal);
        first_end = position_read(&positions, first_end);
        position_to_metres(&positions, first_end, end.position);
        array_push(&out->vertices, end);
        if (ends == 2) {
            position_to_metres(&positions, position_read(&positions, first_end), end.position);
            array_push(&out->vertices, end);
        }
    }
    if (tags.runs.failed || position_failed(&positions)) return false;

    bool has_shapes = out->has_sizes || out->has_plants;
    return !has_shapes || read_shapes(reader, out);
}
