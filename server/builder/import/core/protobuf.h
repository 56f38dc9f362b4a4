/* protobuf.h: reads the fields of a Protocol Buffers message one by one, without a schema. The importers of
 * OpenStreetMap PBF and of vector tiles use it. */
#pragma once
#include "common/wire.h"

/* The wire types of the encoding. Its deprecated groups are not read. */
typedef enum protobuf_type {
    PROTOBUF_VARINT = 0,
    PROTOBUF_FIXED64 = 1,
    PROTOBUF_BYTES = 2,
    PROTOBUF_FIXED32 = 5,
} protobuf_type;

typedef struct protobuf_field {
    uint64_t number;
    protobuf_type type;
    uint64_t value; /* a varint, or the bits of a fixed-size field */
    /* The content of PROTOBUF_BYTES; or a varint's own bytes, so that it reads like a packed list of one. */
    wire_reader bytes;
} protobuf_field;

/* Reads the next field. Returns false at the end of the message, and when it is damaged, which sets
 * message->failed. */
static inline bool protobuf_next(wire_reader *message, protobuf_field *field) {
    if (!message->left || message->failed) return false;
    uint64_t key = wire_varint(message); /* the low three bits are the wire type */
    *field = (protobuf_field){.number = key >> 3, .type = (protobuf_type)(key & 7)};
    switch (field->type) {
    case PROTOBUF_VARINT:
        field->bytes = *message;
        field->value = wire_varint(message);
        field->bytes.left -= message->left;
        break;
    case PROTOBUF_BYTES: field->bytes = wire_section(message); break;
    case PROTOBUF_FIXED64: field->value = wire_u64(message); break;
    case PROTOBUF_FIXED32: field->value = wire_u32(message); break;
    default: message->failed = true;
    }
    return !message->failed;
}
