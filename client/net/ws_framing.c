/* ws_framing.c: parses a server's handshake response and WebSocket frames from bytes that arrive in reads of
 * any size, and writes a client's frames. The layout is that of RFC 6455, section 5.2. */
#include "client/net/ws_framing.h"

#include "protocol/records/message.h"

#include <assert.h>

/* The first byte of a frame. */
enum { FINAL_BIT = 0x80, OPCODE_BITS = 0x0f, CONTROL_BIT = 0x08 };
/* The second byte. Its length field has two special values, which say that a longer length follows. */
enum { MASKED_BIT = 0x80, LENGTH_BITS = 0x7f, LENGTH_IS_16_BIT = 126, LENGTH_IS_64_BIT = 127 };

enum {
    MIN_HEADER_BYTES = 2,       /* the two described above */
    MAX_CONTROL_PAYLOAD = 125,  /* bytes, by the RFC */
    MAX_RESPONSE_BYTES = 16384, /* of HTTP headers; a bound on memory */
    /* The offsets at which the status begins and ends in "HTTP/1.1 101". */
    STATUS_START = 9,
    STATUS_END = 12,
};

static uint8_t consume_byte(const uint8_t **bytes, size_t *size) {
    assert(*size > 0);
    uint8_t byte = **bytes;
    *bytes += 1;
    *size -= 1;
    return byte;
}

static bool ends_with_blank_line(const byte_array *text) {
    return text->count >= 4 && memcmp(text->items + text->count - 4, "\r\n\r\n", 4) == 0;
}

/* Returns whether the text so far can be the start of an HTTP response. */
static bool may_be_http(const byte_array *text) {
    static const char start[] = "HTTP/1.";
    return !text->count || memcmp(text->items, start, MIN_OF(text->count, sizeof start - 1)) == 0;
}

/* Reads the HTTP response to the handshake, up to the blank line that ends its headers. */
static ws_event read_response(ws_reader *reader, const uint8_t **bytes, size_t *size) {
    byte_array *text = &reader->message;
    while (*size && !ends_with_blank_line(text)) array_push(text, consume_byte(bytes, size));
    if (!may_be_http(text) || text->count > MAX_RESPONSE_BYTES) return WS_EVENT_INVALID;
    if (text->count < STATUS_END || !ends_with_blank_line(text))
        return *size ? WS_EVENT_INVALID : WS_EVENT_NONE;

    array_push(text, 0);
    const char *response = (const char *)text->items;
    reader->status = (unsigned)strtoul(response + STATUS_START, NULL, 10);
    /* An upgrade that does not name our subprotocol counts as no status at all. */
    if (reader->status == WS_STATUS_UPGRADED && !strstr(response, PROTOCOL_NAME)) reader->status = 0;
    reader->is_open = reader->is_delivered = true;
    return WS_EVENT_OPENED;
}

static bool has_whole_header(const ws_reader *reader) {
    if (reader->header_size < MIN_HEADER_BYTES) return false;
    switch (reader->header[1] & LENGTH_BITS) {
    case LENGTH_IS_16_BIT: return reader->header_size >= MIN_HEADER_BYTES + sizeof(uint16_t);
    case LENGTH_IS_64_BIT: return reader->header_size >= MIN_HEADER_BYTES + sizeof(uint64_t);
    default: return true;
    }
}

static bool is_control_frame(const ws_reader *reader) {
    return reader->header[0] & CONTROL_BIT;
}

/* Decodes the payload's length, which is big-endian, and returns whether the header is valid. */
static bool begin_frame(ws_reader *reader, size_t max_size) {
    reader->payload_left = reader->header_size == MIN_HEADER_BYTES ? reader->header[1] & LENGTH_BITS : 0;
    for (int i = MIN_HEADER_BYTES; i < reader->header_size; i++)
        reader->payload_left = reader->payload_left << 8 | reader->header[i];
    reader->control.count = 0;

    if (reader->header[1] & MASKED_BIT) return false; /* a server must not mask */
    size_t max_payload = is_control_frame(reader) ? MAX_CONTROL_PAYLOAD : max_size - reader->message.count;
    return reader->payload_left <= max_payload;
}

ws_event ws_reader_read(ws_reader *reader, const uint8_t **bytes, size_t *size, size_t max_size) {
    if (!reader->is_open) return read_response(reader, bytes, size);
    if (reader->is_delivered) {
        reader->message.count = 0;
        reader->is_delivered = false;
    }

    while (*size) {
        /* Read the header, a byte at a time. */
        if (!has_whole_header(reader)) {
            assert(reader->header_size < WS_MAX_HEADER);
            reader->header[reader->header_size++] = consume_byte(bytes, size);
            if (!has_whole_header(reader)) continue;
            if (!begin_frame(reader, max_size)) return WS_EVENT_INVALID;
        }

        /* Copy as much of the payload as there is. */
        size_t count = (size_t)MIN_OF(reader->payload_left, *size);
        byte_array *payload = is_control_frame(reader) ? &reader->control : &reader->message;
        array_append(payload, *bytes, count);
        *bytes += count;
        *size -= count;
        reader->payload_left -= count;
        if (reader->payload_left) continue;

        /* The frame is complete. A pong, or a fragment that is not the last, is no event. */
        reader->header_size = 0;
        int opcode = reader->header[0] & OPCODE_BITS;
        if (opcode == OPCODE_CLOSE) return WS_EVENT_CLOSE;
        if (opcode == OPCODE_PING) return WS_EVENT_PING;
        if (!is_control_frame(reader) && (reader->header[0] & FINAL_BIT)) {
            reader->is_delivered = true;
            return WS_EVENT_MESSAGE;
        }
    }
    return WS_EVENT_NONE;
}

void ws_reader_free(ws_reader *reader) {
    array_free(&reader->message);
    array_free(&reader->control);
    *reader = (ws_reader){0};
}

static void write_big_endian(uint64_t value, int size, byte_array *out) {
    for (int i = size - 1; i >= 0; i--) wire_put_u8(out, (uint8_t)(value >> 8 * i));
}

void ws_write_frame(int opcode, const uint8_t *bytes, size_t size, uint32_t mask, byte_array *out) {
    wire_put_u8(out, (uint8_t)(FINAL_BIT | opcode));
    if (size < LENGTH_IS_16_BIT) {
        wire_put_u8(out, (uint8_t)(MASKED_BIT | size));
    } else if (size <= UINT16_MAX) {
        wire_put_u8(out, MASKED_BIT | LENGTH_IS_16_BIT);
        write_big_endian(size, 2, out);
    } else {
        wire_put_u8(out, MASKED_BIT | LENGTH_IS_64_BIT);
        write_big_endian(size, 8, out);
    }

    /* The mask is written low byte first, and its bytes are applied in that order. */
    wire_put_u32(out, mask);
    uint8_t *masked = array_extend(out, size);
    for (size_t i = 0; i < size; i++) masked[i] = (uint8_t)(bytes[i] ^ (mask >> 8 * (i % 4)));
}
