#include "client/link/framing.h"

#include "protocol/message.h"

enum { LONGEST_ANSWER = 16384, FINAL = 0x80, MASKED = 0x80, IS_CONTROL = 8 };

static frame_event read_answer(frame_reader *r, const uint8_t **bytes, size_t *size) {
    byte_array *text = &r->message;
    while (*size && (text->count < 4 || memcmp(text->items + text->count - 4, "\r\n\r\n", 4) != 0)) {
        array_push(text, *(*bytes)++);
        --*size;
    }
    bool is_http = !text->count || memcmp(text->items, "HTTP/1.", MIN_OF(text->count, 7u)) == 0;
    if (!is_http || text->count > LONGEST_ANSWER) return FRAME_INVALID;
    if (text->count < 12 || memcmp(text->items + text->count - 4, "\r\n\r\n", 4) != 0)
        return *size ? FRAME_INVALID : FRAME_NONE;
    array_push(text, 0);
    r->status = (unsigned)strtoul((const char *)text->items + 9, NULL, 10);
    if (r->status == 101 && !strstr((const char *)text->items, PROTOCOL_NAME)) r->status = 0;
    r->is_open = r->is_whole = true;
    return FRAME_OPENED;
}

static size_t head_wanted(const frame_reader *r) {
    return r->head_size < 2 || (r->head[1] & 127) < 126 ? 2 : (r->head[1] & 127) == 126 ? 4 : 10;
}

static bool begin_frame(frame_reader *r, size_t most) {
    r->left = r->head_size == 2 ? r->head[1] & 127 : 0;
    for (int i = 2; i < r->head_size; i++) r->left = r->left << 8 | r->head[i];
    r->control.count = 0;
    return !(r->head[1] & MASKED) && r->left <= (r->head[0] & IS_CONTROL ? 125 : most - r->message.count);
}

frame_event frames_read(frame_reader *r, const uint8_t **bytes, size_t *size, size_t most) {
    if (!r->is_open) return read_answer(r, bytes, size);
    if (r->is_whole) r->message.count = r->is_whole = false;
    while (*size) {
        if (r->head_size < head_wanted(r)) {
            r->head[r->head_size++] = *(*bytes)++;
            --*size;
            if (r->head_size < head_wanted(r)) continue;
            if (!begin_frame(r, most)) return FRAME_INVALID;
        }
        size_t taken = (size_t)MIN_OF(r->left, *size);
        byte_array *to = r->head[0] & IS_CONTROL ? &r->control : &r->message;
        array_append(to, *bytes, taken);
        *bytes += taken;
        *size -= taken;
        if ((r->left -= taken)) continue;
        r->head_size = 0;
        if ((r->head[0] & 15) == OPCODE_CLOSE) return FRAME_CLOSE;
        if ((r->head[0] & 15) == OPCODE_PING) return FRAME_PING;
        if ((r->is_whole = to == &r->message && r->head[0] & FINAL)) return FRAME_MESSAGE;
    }
    return FRAME_NONE;
}

void frames_free(frame_reader *r) {
    array_free(&r->message);
    array_free(&r->control);
    *r = (frame_reader){0};
}

void frame_write(int opcode, const uint8_t *bytes, size_t size, uint32_t mask, byte_array *out) {
    int extra = size < 126 ? 0 : size <= UINT16_MAX ? 2 : 8;
    wire_put_u8(out, (uint8_t)(FINAL | opcode));
    wire_put_u8(out, (uint8_t)(MASKED | (!extra ? size : extra == 2 ? 126 : 127)));
    while (extra--) wire_put_u8(out, (uint8_t)((uint64_t)size >> 8 * extra));
    wire_put_u32(out, mask);
    uint8_t *to = array_extend(out, size);
    for (size_t i = 0; i < size; i++) to[i] = (uint8_t)(bytes[i] ^ mask >> 8 * (i % 4));
}
