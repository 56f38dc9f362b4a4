#include "protocol/records/query.h"

enum { MAX_ROWS = 4096 };

static void put_text(byte_array *out, const char *text) {
    wire_put_section(out, text, text ? strlen(text) : 0);
}

static void put_record(record_type type, byte_array *body, byte_array *out) {
    wire_put_u8(out, (uint8_t)type);
    wire_put_section(out, body->items, body->count);
    array_free(body);
}

void query_encode(const query *q, byte_array *out) {
    byte_array body = {0};
    wire_put_u32(&body, q->serial);
    wire_put_u8(&body, q->kind);
    put_text(&body, q->text);
    put_text(&body, q->filter);
    wire_put_u16(&body, q->feature);
    wire_put_u8(&body, q->node_count);
    for (int i = 0; i < q->node_count; i++) wire_put_u32(&body, q->nodes[i]);
    put_record(UP_QUERY, &body, out);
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
    result_row row = {query_result_copy_text(result, name), query_result_copy_text(result, value), number,
                      box3_empty()};
    array_push(&result->rows, row);
    return &result->rows.items[result->rows.count - 1];
}

void query_result_add_node(query_result *result, uint32_t id, const void *bytes, size_t size) {
    result_node node = {id, (uint32_t)size, arena_copy(&result->memory, size ? bytes : "", size)};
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
        wire_put_u8(&body, v3_finite(row->box.min));
        for (int k = 0; v3_finite(row->box.min) && k < 6; k++)
            wire_put_f64(&body, (k < 3 ? row->box.min : row->box.max).at[k % 3]);
    }
    wire_put_varint(&body, result->nodes.count);
    for (size_t i = 0; i < result->nodes.count; i++) {
        wire_put_u32(&body, result->nodes.items[i].id);
        wire_put_section(&body, result->nodes.items[i].bytes, result->nodes.items[i].size);
    }
    put_record(DOWN_RESULT, &body, out);
}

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
        for (int k = wire_u8(&reader) ? 0 : 6; k < 6; k++)
            reader.failed |=
                !(fabs((k < 3 ? &row.box.min : &row.box.max)->at[k % 3] = wire_f64(&reader)) < 1e12);
        array_push(&result->rows, row);
        reader.failed |= left > MAX_ROWS;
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
