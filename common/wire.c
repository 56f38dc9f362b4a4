/* The parts of wire.h that are not inline: IEEE 754 floats, sections and strings. */
#include "common/wire.h"

#include <assert.h>

typedef union {
    float value;
    uint32_t bits;
} f32_bits;

typedef union {
    double value;
    uint64_t bits;
} f64_bits;

float wire_f32(wire_reader *reader) {
    return (f32_bits){.bits = wire_u32(reader)}.value;
}

double wire_f64(wire_reader *reader) {
    return (f64_bits){.bits = wire_u64(reader)}.value;
}

wire_reader wire_section(wire_reader *reader) {
    uint64_t size = wire_varint(reader);
    if (size > reader->left) reader->failed = true;
    const uint8_t *bytes = wire_bytes(reader, (size_t)size);
    return (wire_reader){.at = bytes, .left = reader->failed ? 0 : (size_t)size, .failed = reader->failed};
}

void wire_put_f32(byte_array *out, float value) {
    wire_put_u32(out, (f32_bits){.value = value}.bits);
}

void wire_put_f64(byte_array *out, double value) {
    wire_put_u64(out, (f64_bits){.value = value}.bits);
}

void wire_put_section(byte_array *out, const void *bytes, size_t size) {
    wire_put_varint(out, size);
    array_append(out, bytes, size);
}

void wire_text(wire_reader *reader, char *text, size_t capacity) {
    assert(capacity > 0);
    wire_reader section = wire_section(reader);
    size_t size = MIN_OF(section.left, capacity - 1);
    if (size) memcpy(text, section.at, size);
    text[size] = 0;
}
