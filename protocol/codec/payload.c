#include "protocol/codec/payload.h"

/* Far more than the Earth in the finest steps, and far less than could overflow. */
#define MAX_STEPS ((int64_t)1 << 44)

void section_flush(byte_array *bytes, byte_array *out) {
    wire_put_section(out, bytes->items, bytes->count);
    array_free(bytes);
}

void position_put(position_writer *w, grid_point p, grid_point predicted) {
    for (int i = 0; i < 3; i++) wire_put_zigzag(&w->axes[i], p.at[i] - predicted.at[i]);
}

void position_flush(position_writer *w, double step, grid_point origin, byte_array *out) {
    wire_put_f64(out, step);
    for (int i = 0; i < 3; i++) wire_put_zigzag(out, origin.at[i]);
    for (int i = 0; i < 3; i++) section_flush(&w->axes[i], out);
}

static int64_t add_steps(wire_reader *reader, int64_t base) {
    int64_t sum = (int64_t)((uint64_t)base + (uint64_t)wire_zigzag(reader));
    if (sum > -MAX_STEPS && sum < MAX_STEPS) return sum;
    reader->failed = true;
    return 0;
}

double position_step(wire_reader *reader) {
    double step = wire_f64(reader);
    if (step >= 1e-6 && step <= 1e7) return step;
    reader->failed = true;
    return 1;
}

position_reader position_open(wire_reader *reader) {
    position_reader p = {.step = position_step(reader)};
    for (int i = 0; i < 3; i++) p.origin.at[i] = (double)add_steps(reader, 0) * p.step;
    for (int i = 0; i < 3; i++) p.axes[i] = wire_section(reader);
    return p;
}

grid_point position_get(position_reader *r, grid_point predicted) {
    for (int i = 0; i < 3; i++) predicted.at[i] = add_steps(&r->axes[i], predicted.at[i]);
    return predicted;
}

void position_store(const position_reader *r, grid_point p, float out[3]) {
    for (int i = 0; i < 3; i++) out[i] = (float)((double)p.at[i] * r->step);
}

bool position_failed(const position_reader *r) {
    return r->axes[0].failed || r->axes[1].failed || r->axes[2].failed;
}

static void end_run(feature_tag_writer *w) {
    if (!w->length) return;
    wire_put_zigzag(&w->runs, w->current.feature - w->previous);
    wire_put_u8(&w->runs, w->current.type);
    wire_put_varint(&w->runs, w->length);
    w->previous = w->current.feature;
    w->length = 0;
}

void feature_tag_put(feature_tag_writer *w, feature_tag o) {
    if (o.feature != w->current.feature || o.type != w->current.type) end_run(w);
    w->current = o;
    w->length++;
}

void feature_tag_flush(feature_tag_writer *w, byte_array *out) {
    end_run(w);
    section_flush(&w->runs, out);
}

feature_tag feature_tag_get(feature_tag_reader *r) {
    if (!r->left) {
        int64_t feature = add_steps(&r->runs, r->current.feature);
        r->current = (feature_tag){(uint16_t)feature, wire_u8(&r->runs)};
        r->left = wire_varint(&r->runs);
        if (feature < 0 || feature >= TREE_MAX_FEATURES || !r->left) r->runs.failed = true;
    }
    if (r->left) r->left--;
    return r->current;
}
