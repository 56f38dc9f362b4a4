/* wire.h: reads and writes little-endian binary values. Every protocol record and geometry payload is parsed
 * through this bounds-checked reader. docs/protocol.md defines the types. */
#pragma once
#include "common/array.h"

#include <stdbool.h>

/* A cursor over borrowed bytes. A read past the end returns zero and sets `failed`, which stays set. So a
 * decoder can read all its fields and test `failed` once, before it uses them. */
typedef struct wire_reader {
    const uint8_t *at;
    size_t left;
    bool failed;
} wire_reader;

/* Consumes `size` bytes and returns a pointer to them, or NULL on failure. */
static inline const uint8_t *wire_bytes(wire_reader *reader, size_t size) {
    if (reader->failed || reader->left < size) {
        reader->failed = true;
        return NULL;
    }
    const uint8_t *bytes = reader->at;
    if (size) reader->at += size;
    reader->left -= size;
    return bytes;
}
/* Reads an unsigned integer of `size` bytes, at most 8. */
static inline uint64_t wire_uint(wire_reader *reader, size_t size) {
    const uint8_t *bytes = wire_bytes(reader, size);
    uint64_t value = 0;
    for (size_t i = 0; bytes && i < size; i++) value |= (uint64_t)bytes[i] << 8 * i;
    return value;
}
static inline uint8_t wire_u8(wire_reader *reader) {
    return (uint8_t)wire_uint(reader, 1);
}
static inline uint16_t wire_u16(wire_reader *reader) {
    return (uint16_t)wire_uint(reader, 2);
}
static inline uint32_t wire_u32(wire_reader *reader) {
    return (uint32_t)wire_uint(reader, 4);
}
static inline uint64_t wire_u64(wire_reader *reader) {
    return wire_uint(reader, 8);
}
float wire_f32(wire_reader *reader);
double wire_f64(wire_reader *reader);
/* Reads a LEB128 varint: seven bits in each byte, low bits first, with the top bit set if more follow. */
static inline uint64_t wire_varint(wire_reader *reader) {
    uint64_t value = 0;
    for (int shift = 0; shift < 64; shift += 7) {
        uint8_t byte = wire_u8(reader);
        value |= (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80) return value;
    }
    reader->failed = true;
    return 0;
}
/* Reads a signed integer n, stored as a varint of 2n for n >= 0 and of -2n - 1 for n < 0. */
static inline int64_t wire_zigzag(wire_reader *reader) {
    uint64_t value = wire_varint(reader);
    return (int64_t)(value >> 1) ^ -(int64_t)(value & 1);
}
/* Reads a section, which is a varint length and that many bytes. Returns a reader over those bytes. */
wire_reader wire_section(wire_reader *reader);
/* Reads a section into a zero-terminated string, truncated to fit a buffer of `capacity` bytes. */
void wire_text(wire_reader *reader, char *text, size_t capacity);

/* Each wire_put_ function appends what the reader of the same name reads. */
static inline void wire_put_uint(byte_array *out, uint64_t value, size_t size) {
    uint8_t *bytes = array_extend(out, size);
    for (size_t i = 0; i < size; i++) bytes[i] = (uint8_t)(value >> 8 * i);
}
static inline void wire_put_u8(byte_array *out, uint8_t value) {
    wire_put_uint(out, value, 1);
}
static inline void wire_put_u16(byte_array *out, uint16_t value) {
    wire_put_uint(out, value, 2);
}
static inline void wire_put_u32(byte_array *out, uint32_t value) {
    wire_put_uint(out, value, 4);
}
static inline void wire_put_u64(byte_array *out, uint64_t value) {
    wire_put_uint(out, value, 8);
}
void wire_put_f32(byte_array *out, float value);
void wire_put_f64(byte_array *out, double value);
static inline void wire_put_varint(byte_array *out, uint64_t value) {
    for (; value >= 0x80; value >>= 7) wire_put_u8(out, (uint8_t)(value | 0x80));
    wire_put_u8(out, (uint8_t)value);
}
static inline void wire_put_zigzag(byte_array *out, int64_t value) {
    wire_put_varint(out, (uint64_t)value << 1 ^ (value < 0 ? UINT64_MAX : 0));
}
void wire_put_section(byte_array *out, const void *bytes, size_t size);

/* These write an ARRAY as a section, and read it into an array that owns no memory yet. The items keep
 * this machine's layout, so they are for the builder's intermediate files and not for the network. */
#define wire_put_array(out, a) wire_put_section(out, (a)->items, (a)->count * sizeof *(a)->items)
#define wire_get_array(r, a)                                                                                 \
    do {                                                                                                     \
        wire_reader bytes_ = wire_section(r);                                                                \
        (a)->items = copy_bytes(bytes_.at, bytes_.left);                                                     \
        (a)->count = (a)->capacity = bytes_.left / sizeof *(a)->items;                                       \
    } while (0)
