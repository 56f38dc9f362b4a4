/* Writes and reads the fields that several kinds of payload have in common: delta-coded positions, and
 * run-length coded feature tags. A feature tag is the index and the type of the city object that a primitive
 * belongs to. */
#include "protocol/codec/payload.h"

/* The range of a grid's step, in metres. These are limits of the format. */
#define MIN_STEP 1e-6
#define MAX_STEP 1e7

void section_flush(byte_array *bytes, byte_array *out) {
    wire_put_section(out, bytes->items, bytes->count);
    array_free(bytes);
}

void position_write(position_writer *writer, grid_point position, grid_point predicted) {
    for (int i = 0; i < 3; i++) wire_put_zigzag(&writer->axes[i], position.at[i] - predicted.at[i]);
}

void position_flush(position_writer *writer, double step, grid_point origin, byte_array *out) {
    wire_put_f64(out, step);
    for (int i = 0; i < 3; i++) wire_put_zigzag(out, origin.at[i]);
    for (int i = 0; i < 3; i++) section_flush(&writer->axes[i], out);
}

/* Reads a difference, adds it to `base` and checks the range. The sum is unsigned, as a damaged one may
 * overflow. */
static int64_t read_delta(wire_reader *reader, int64_t base) {
    int64_t sum = (int64_t)((uint64_t)base + (uint64_t)wire_zigzag(reader));
    if (sum > -POSITION_MAX_STEPS && sum < POSITION_MAX_STEPS) return sum;
    reader->failed = true;
    return 0;
}

double position_read_step(wire_reader *reader) {
    double step = wire_f64(reader);
    if (step >= MIN_STEP && step <= MAX_STEP) return step;
    reader->failed = true;
    return 1;
}

position_reader position_open(wire_reader *reader) {
    position_reader positions = {.step = position_read_step(reader)};
    for (int i = 0; i < 3; i++) positions.origin.at[i] = (double)read_delta(reader, 0) * positions.step;
    for (int i = 0; i < 3; i++) positions.axes[i] = wire_section(reader);
    return positions;
}

grid_point position_read(position_reader *positions, grid_point predicted) {
    grid_point position;
    for (int i = 0; i < 3; i++) position.at[i] = read_delta(&positions->axes[i], predicted.at[i]);
    return position;
}

void position_to_metres(const position_reader *positions, grid_point position, float out[3]) {
    for (int i = 0; i < 3; i++) out[i] = (float)((double)position.at[i] * positions->step);
}

bool position_failed(const position_reader *positions) {
    return positions->axes[0].failed || positions->axes[1].failed || positions->axes[2].failed;
}

static void end_run(feature_tag_writer *writer) {
    if (!writer->run_length) return;
    wire_put_zigzag(&writer->runs, writer->current.feature - writer->previous_feature);
    wire_put_u8(&writer->runs, writer->current.type);
    wire_put_varint(&writer->runs, writer->run_length);
    writer->previous_feature = writer->current.feature;
    writer->run_length = 0;
}

void feature_tag_write(feature_tag_writer *writer, feature_tag tag) {
    if (!feature_tag_equal(tag, writer->current)) end_run(writer);
    writer->current = tag;
    writer->run_length++;
}

void feature_tag_flush(feature_tag_writer *writer, byte_array *out) {
    end_run(writer);
    section_flush(&writer->runs, out);
}

feature_tag feature_tag_read(feature_tag_reader *tags) {
    if (!tags->left_in_run) {
        int64_t feature = read_delta(&tags->runs, tags->current.feature);
        uint8_t type = wire_u8(&tags->runs);
        tags->current = (feature_tag){.feature = (uint16_t)feature, .type = type};
        tags->left_in_run = wire_varint(&tags->runs);
        if (feature < 0 || feature >= TREE_MAX_FEATURES || !tags->left_in_run) tags->runs.failed = true;
    }
    if (tags->left_in_run) tags->left_in_run--;
    return tags->current;
}
