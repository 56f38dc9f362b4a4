/* Layout: varint count, u8 flags, u8 layer, f32 spacing, owners, a section with a bit for each sample (set:
 * it looks like the one before), a section of the other samples' looks, positions.
 * A look is seven bytes (material, normal), less the look before it, and the section holds them in planes.
 * A first end is predicted by the sample before, and a second end by the first.
 * With either of two flags a section of shapes follows, which a version 1 viewer never reads. It has planes
 * of a byte for each sample: one for each size of a point, or two for a tree. */
#include "protocol/codec/sample_codec.h"

enum { FLAG_ONE_SIDED = 1, FLAG_SIZES = 2, FLAG_TREES = 4, LOOK_BYTES = 7, TREE_PLANES = 2 };

static void put_shapes(const sample_batch *batch, byte_array *out) {
    int planes = batch->has_plants ? TREE_PLANES : batch->sizes;
    int bits = batch->has_plants ? 8 : 4;
    byte_array bytes = {0};
    for (int plane = 0; plane < planes; plane++)
        for (size_t n = 0; n < batch->count; n++)
            wire_put_u8(&bytes, (uint8_t)(batch->items[n].shape >> plane * bits & ((1 << bits) - 1)));
    section_flush(&bytes, out);
}

static bool get_shapes(wire_reader *reader, decoded_chunk *out) {
    wire_reader bytes = wire_section(reader);
    size_t count = out->vertices.count;
    size_t planes = count ? bytes.left / count : 0;
    if (reader->failed || planes < (out->has_plants ? TREE_PLANES : 1)) return false;
    for (size_t n = 0; n < count; n++) {
        unsigned shape = out->has_plants ? bytes.at[n] | (unsigned)bytes.at[count + n] << 8 : 0;
        for (size_t i = 0; !out->has_plants && i < SAMPLE_MAX_SIZES; i++)
            shape |= (bytes.at[MIN_OF(i, planes - 1) * count + n] & 15u) << 4 * i;
        out->vertices.items[n].shape = (uint16_t)shape;
    }
    return true;
}

void samples_encode(const sample_batch *batch, byte_array *out) {
    feature_tag_writer owners = {0};
    position_writer positions = {0};
    byte_array repeats = {0};
    byte_array planes[LOOK_BYTES] = {0};
    uint8_t last_look[LOOK_BYTES] = {0};
    grid_point origin = batch->items[0].ends[0];
    grid_point last = origin;
    for (size_t n = 0; n < batch->count; n++) {
        const coded_sample *s = &batch->items[n];
        feature_tag_put(&owners, s->tag);
        position_put(&positions, s->ends[0], last);
        last = s->ends[0];
        if (batch->ends == 2) position_put(&positions, s->ends[1], last);
        uint8_t look[LOOK_BYTES];
        for (int i = 0; i < LOOK_BYTES; i++)
            look[i] = i < 4 ? (uint8_t)material_channel(s->material, i) : (uint8_t)s->normal[i - 4];
        bool repeat = memcmp(look, last_look, sizeof look) == 0;
        if (n % 8 == 0) wire_put_u8(&repeats, 0);
        repeats.items[n / 8] |= (uint8_t)(repeat << n % 8);
        for (int i = 0; !repeat && i < LOOK_BYTES; i++)
            wire_put_u8(&planes[i], (uint8_t)(look[i] - last_look[i]));
        memcpy(last_look, look, sizeof look);
    }
    int shape_flag = batch->has_plants ? FLAG_TREES : batch->sizes ? FLAG_SIZES : 0;
    wire_put_varint(out, batch->count);
    wire_put_u8(out, (batch->one_sided ? FLAG_ONE_SIDED : 0) | shape_flag);
    wire_put_u8(out, batch->layer);
    wire_put_f32(out, batch->spacing);
    feature_tag_flush(&owners, out);
    section_flush(&repeats, out);
    for (int i = 1; i < LOOK_BYTES; i++) {
        array_append(&planes[0], planes[i].items, planes[i].count);
        array_free(&planes[i]);
    }
    section_flush(&planes[0], out);
    position_flush(&positions, batch->step, origin, out);
    if (shape_flag) put_shapes(batch, out);
}

bool samples_decode(wire_reader *reader, int ends, decoded_chunk *out) {
    uint64_t count = wire_varint(reader);
    uint8_t flags = wire_u8(reader);
    out->one_sided = flags & FLAG_ONE_SIDED;
    out->has_plants = ends == 1 && flags & FLAG_TREES;
    out->has_sizes = ends == 1 && flags & FLAG_SIZES;
    out->layer = wire_u8(reader);
    out->spacing = wire_f32(reader);
    feature_tag_reader owners = {.runs = wire_section(reader)};
    wire_reader repeats = wire_section(reader);
    wire_reader planes = wire_section(reader);
    position_reader positions = position_open(reader);
    if (reader->failed || count > SAMPLES_MAX || repeats.left < (count + 7) / 8 ||
        out->layer >= POINT_LAYERS || !(out->spacing >= 0 && out->spacing < 1e9f))
        return false;
    out->origin = positions.origin;
    size_t looks = planes.left / LOOK_BYTES;
    size_t next_look = 0;
    uint8_t look[LOOK_BYTES] = {0};
    grid_point last = {{0}};
    for (size_t n = 0; n < count; n++) {
        if (!(repeats.at[n / 8] >> n % 8 & 1)) {
            if (next_look == looks) return false;
            for (size_t i = 0; i < LOOK_BYTES; i++) look[i] += planes.at[i * looks + next_look];
            next_look++;
        }
        feature_tag o = feature_tag_get(&owners);
        vertex v = {
            .material = wire_u32(&(wire_reader){look, 4, false}), .type = o.type, .feature = o.feature};
        memcpy(v.normal, look + 4, sizeof v.normal);
        last = position_get(&positions, last);
        for (int end = 0; end < ends; end++) {
            position_store(&positions, end ? position_get(&positions, last) : last, v.position);
            array_push(&out->vertices, v);
        }
    }
    bool has_shapes = out->has_sizes || out->has_plants;
    return !owners.runs.failed && !position_failed(&positions) && (!has_shapes || get_shapes(reader, out));
}
