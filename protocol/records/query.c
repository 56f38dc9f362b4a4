/* Encodes and decodes the QUERY and RESULT records, and builds results. With these records a viewer picks,
 * searches for and colours the objects of a city. docs/protocol.md gives the layouts. */
#include "protocol/records/query.h"

#include <assert.h>

/* The decoder rejects a result with more rows, which bounds the memory that one record can claim. */
enum { MAX_ROWS = 4096 };

static void put_text(byte_array *out, const char *text) {
    wire_put_section(out, text, text ? strlen(text) : 0);
}

static void put_box(byte_array *out, box3 box) {
    for (int i = 0; i < 3; i++) wire_put_f64(out, box.min.at[i]);
    for (int i = 0; i < 3; i++) wire_put_f64(out, box.max.at[i]);
}

static v3 get_corner(wire_reader *reader) {
    v3 corner;
    for (int i = 0; i < 3; i++) {
        corner.at[i] = wire_f64(reader);
        if (!(fabs(corner.at[i]) < RECORD_MAX_COORDINATE)) reader->failed = true;
    }
    return corner;
}

void query_encode(const query *q, byte_array *out) {
    assert(q->node_count <= QUERY_MAX_NODES);
    byte_array body = {0};
    wire_put_u32(&body, q->serial);
    wire_put_u8(&body, q->kind);
    put_text(&body, q->text);
    put_text(&body, q->filter);
    wire_put_u16(&body, q->feature);
    wire_put_u8(&body, q->node_count);
    for (int i = 0; i < q->node_count; i++) wire_put_u32(&body, q->nodes[i]);
    record_put(UP_QUERY, &body, out);
}

bool query_decode(wire_reader reader, query *q) {
    q->serial = wire_u32(&reader);
    q->kind = wire_u8(&reader);
    wire_text(&reader, q->text, sizeof q->text);
    wire_text(&reader, q->filter, sizeof q->filter);
    q->feature = wire_u16(&reader);
    q->node_count = wire_u8(&reader);
    if (q->node_count > QUERY_MAX_NODES) return false;
    for (int i = 0; i < q->node_count; i++) q->nodes[i] = wire_u32(&reader);
    return !reader.failed;
}

const char *query_result_copy_text(query_result *result, const char *text) {
    return text ? arena_copy(&result->memory, text, strlen(text)) : "";
}

result_row *query_result_add_row(query_result *result, const char *name, const char *value, uint32_t number) {
    result_row row = {.name = query_result_copy_text(result, name),
                      .value = query_result_copy_text(result, value),
                      .number = number,
                      .box = box3_empty()};
    array_push(&result->rows, row);
    return &result->rows.items[result->rows.count - 1];
}

void query_result_add_node(query_result *result, uint32_t id, const void *bytes, size_t size) {
    result_node node = {
        .id = id, .size = (uint32_t)size, .bytes = arena_copy(&result->memory, size ? bytes : "", size)};
    array_push(&result->nodes, node);
}

void query_result_encode(const query_result *result, byte_array *out) {
    byte_array body = {0};
    wire_put_u32(&body, result->serial);
    wire_put_u8(&body, result->kind);
    put_text(&body, result->error);
    put_text(&body, result->attributes);

    wire_put_varint(&body, result->rows.count);
    for (size_t i = 0; i < result->rows.count; i++) {
        const result_row *row = &result->rows.items[i];
        put_text(&body, row->name);
        put_text(&body, row->value);
        wire_put_varint(&body, row->number);
        bool has_box = v3_finite(row->box.min);
        wire_put_u8(&body, has_box);
        if (has_box) put_box(&body, row->box);
    }

    wire_put_varint(&body, result->nodes.count);
    for (size_t i = 0; i < result->nodes.count; i++) {
        wire_put_u32(&body, result->nodes.items[i].id);
        wire_put_section(&body, result->nodes.items[i].bytes, result->nodes.items[i].size);
    }
    record_put(DOWN_RESULT, &body, out);
}

/* Reads a string into the result's arena. */
static const char *get_text(wire_reader *reader, query_result *result, const char *if_empty) {
    wire_reader text = wire_section(reader);
    return text.left ? arena_copy(&result->memory, text.at, text.left) : if_empty;
}

bool query_result_decode(wire_reader reader, query_result *result) {
    *result = (query_result){.serial = wire_u32(&reader)};
    result->kind = wire_u8(&reader);
    result->error = get_text(&reader, result, NULL);
    result->attributes = get_text(&reader, result, NULL);

    for (uint64_t left = wire_varint(&reader); left && !reader.failed; left--) {
        result_row row = {.name = get_text(&reader, result, ""), .box = box3_empty()};
        row.value = get_text(&reader, result, "");
        row.number = (uint32_t)wire_varint(&reader);
        bool has_box = wire_u8(&reader);
        if (has_box) {
            row.box.min = get_corner(&reader);
            row.box.max = get_corner(&reader);
        }
        array_push(&result->rows, row);
        if (left > MAX_ROWS) reader.failed = true;
    }

    for (uint64_t left = wire_varint(&reader); left && !reader.failed; left--) {
        uint32_t id = wire_u32(&reader);
        wire_reader bytes = wire_section(&reader);
        query_result_add_node(result, id, bytes.at, bytes.left);
    }
    return !reader.failed;
}

void query_result_free(query_result *result) {
    array_free(&result->rows);
    array_free(&result->nodes);
    arena_free(&result->memory);
    *result = (query_result){0};
}
