#include "protocol/query.h"

enum { MOST_ROWS = 4096 };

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

bool query_decode(wire_reader r, query *q) {
    q->serial = wire_u32(&r);
    q->kind = wire_u8(&r);
    wire_text(&r, q->text, sizeof q->text);
    wire_text(&r, q->filter, sizeof q->filter);
    q->feature = wire_u16(&r);
    q->node_count = wire_u8(&r);
    if (q->node_count > QUERY_MAX_NODES) return false;
    for (int i = 0; i < q->node_count; i++) q->nodes[i] = wire_u32(&r);
    return !r.failed;
}

const char *answer_keep(answer *a, const char *text) {
    return text ? arena_copy(&a->memory, text, strlen(text)) : "";
}

answer_row *answer_add_row(answer *a, const char *name, const char *value, uint32_t number) {
    answer_row row = {answer_keep(a, name), answer_keep(a, value), number, box3_empty()};
    array_push(&a->rows, row);
    return &a->rows.items[a->rows.count - 1];
}

void answer_add_node(answer *a, uint32_t id, const void *bytes, size_t size) {
    answer_node node = {id, (uint32_t)size, arena_copy(&a->memory, size ? bytes : "", size)};
    array_push(&a->nodes, node);
}

void answer_encode(const answer *a, byte_array *out) {
    byte_array body = {0};
    wire_put_u32(&body, a->serial);
    wire_put_u8(&body, a->kind);
    put_text(&body, a->error);
    put_text(&body, a->attributes);
    wire_put_varint(&body, a->rows.count);
    for (size_t i = 0; i < a->rows.count; i++) {
        const answer_row *row = &a->rows.items[i];
        put_text(&body, row->name);
        put_text(&body, row->value);
        wire_put_varint(&body, row->number);
        wire_put_u8(&body, v3_finite(row->box.min));
        for (int k = 0; v3_finite(row->box.min) && k < 6; k++)
            wire_put_f64(&body, (k < 3 ? row->box.min : row->box.max).at[k % 3]);
    }
    wire_put_varint(&body, a->nodes.count);
    for (size_t i = 0; i < a->nodes.count; i++) {
        wire_put_u32(&body, a->nodes.items[i].id);
        wire_put_section(&body, a->nodes.items[i].bytes, a->nodes.items[i].size);
    }
    put_record(DOWN_ANSWER, &body, out);
}

static const char *get_text(wire_reader *r, answer *a, const char *if_empty) {
    wire_reader text = wire_section(r);
    return text.left ? arena_copy(&a->memory, text.at, text.left) : if_empty;
}

bool answer_decode(wire_reader r, answer *a) {
    *a = (answer){.serial = wire_u32(&r)};
    a->kind = wire_u8(&r);
    a->error = get_text(&r, a, NULL);
    a->attributes = get_text(&r, a, NULL);
    for (uint64_t left = wire_varint(&r); left && !r.failed; left--) {
        answer_row row = {.name = get_text(&r, a, ""), .box = box3_empty()};
        row.value = get_text(&r, a, "");
        row.number = (uint32_t)wire_varint(&r);
        for (int k = wire_u8(&r) ? 0 : 6; k < 6; k++)
            r.failed |= !(fabs((k < 3 ? &row.box.min : &row.box.max)->at[k % 3] = wire_f64(&r)) < 1e12);
        array_push(&a->rows, row);
        r.failed |= left > MOST_ROWS;
    }
    for (uint64_t left = wire_varint(&r); left && !r.failed; left--) {
        uint32_t id = wire_u32(&r);
        wire_reader bytes = wire_section(&r);
        answer_add_node(a, id, bytes.at, bytes.left);
    }
    return !r.failed;
}

void answer_free(answer *a) {
    array_free(&a->rows);
    array_free(&a->nodes);
    arena_free(&a->memory);
    *a = (answer){0};
}
