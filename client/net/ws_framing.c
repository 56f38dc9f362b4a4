#include "client/net/ws_framing.h"

#include "protocol/records/message.h"

enum { LONGEST_ANSWER = 16384, FINAL = 0x80, MASKED = 0x80, IS_CONTROL = 8 };

static ws_event read_answer(ws_reader *r, const uint8_t **bytes, size_t *size) {
    byte_array *text = &r->message;
    while (*size && (text->count < 4 || memcmp(text->items + text->count - 4, "\r\n\r\n", 4) != 0)) {
        array_push(text, *(*bytes)++);
        --*size;
    }
    bool is_http = !text->count || memcmp(text->items, "HTTP/1.", MIN_OF(text->count, 7u)) == 0;
    if (!is_http || text->count > LONGEST_ANSWER) return WS_EVENT_INVALID;
    if (text->count < 12 || memcmp(text->items + text->count - 4, "\r\n\r\n", 4) != 0)
        return *size ? WS_EVENT_INVALID : WS_EVENT_NONE;
    array_push(text, 0);
    r->status = (unsigned)strtoul((const char *)text->items + 9, NULL, 10);
    if (r->status == 101 && !strstr((const char *)text->items, PROTOCOL_NAME)) r->status = 0;
    r->is_open = r->is_whole = true;
    return WS_EVENT_OPENED;
}

static size_t head_wanted(const ws_reader *r) {
    return r->head_size < 2 || (r->head[1] & 127) < 126 ? 2 : (r->head[1] & 127) == 126 ? 4 : 10;
}

static bool begin_frame(ws_reader *r, size_t most) {
    r->left = r->head_size == 2 ? r->head[1] & 127 : 0;
    for (int i = 2; i < r->head_size; i++) r->left = r->left << 8 | r->head[i];
    r->control.count = 0;
    return !(r->head[1] & MASKED) && r->left <= (r->head[0] & IS_CONTROL ? 125 : most - r->message.count);
}

ws_event ws_reader_read(ws_reader *r, const uint8_t **bytes, size_t *size, size_t most) {
    if (!r->is_open) return read_answer(r, bytes, size);
    if (r->is_whole) r->message.count = r->is_whole = false;
    while (*size) {
        if (r->head_size < head_wanted(r)) {
            r->head[r->head_size++] = *(*bytes)++;
            --*size;
            if (r->head_size < head_wanted(r)) continue;
            if (!begin_frame(r, most)) return WS_EVENT_INVALID;
        }
        size_t taken = (size_t)MIN_OF(r->left, *size);
        byte_array *to = r->head[0] & IS_CONTROL ? &r->control : &r->message;
        array_append(to, *bytes, taken);
        *bytes += taken;
        *size -= taken;
        if ((r->left -= taken)) continue;
        r->head_size = 0;
        if ((r->head[0] & 15) == OPCODE_CLOSE) return WS_EVENT_CLOSE;
        if ((r->head[0] & 15) == OPCODE_PING) return WS_EVENT_PING;
        if ((r->is_whole = to == &r->message && r->head[0] & FINAL)) return WS_EVENT_MESSAGE;
    }
    return WS_EVENT_NONE;
}

void ws_reader_free(ws_reader *r) {
    array_free(&r->message);
    array_free(&r->control);
    *r = (ws_reader){0};
}

void ws_write_frame(int opcode, const uint8_t *bytes, size_t size, uint32_t mask, byte_array *out) {
    int extra = size < 126 ? 0 : size <= UINT16_MAX ? 2 : 8;
    wire_put_u8(out, (uint8_t)(FINAL | opcode));
    wire_put_u8(out, (uint8_t)(MASKED | (!extra ? size : extra == 2 ? 126 : 127)));
    while (extra--) wire_put_u8(out, (uint8_t)((uint64_t)size >> 8 * extra));
    wire_put_u32(out, mask);
    uint8_t *to = array_extend(out, size);
    for (size_t i = 0; i < size; i++) to[i] = (uint8_t)(bytes[i] ^ mask >> 8 * (i % 4));
}
