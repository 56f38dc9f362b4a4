/* ws_framing.h: reads and writes WebSocket frames (RFC 6455) on the client's side, for ws_client.h. It does
 * no I/O. The server uses libwebsockets, but as a client that library reads frames a byte at a time, which
 * would make the load test slower than the server that it tests. */
#pragma once
#include "common/array.h"

#include <stdbool.h>

typedef enum ws_event {
    WS_EVENT_NONE,    /* all the input has been consumed */
    WS_EVENT_OPENED,  /* the response to the handshake has been read; see ws_reader.status */
    WS_EVENT_MESSAGE, /* a whole message is in ws_reader.message */
    WS_EVENT_PING,    /* a ping's payload is in ws_reader.control */
    WS_EVENT_CLOSE,
    WS_EVENT_INVALID, /* the input breaks the protocol or is too large; stop reading */
} ws_event;

enum { OPCODE_BINARY = 2, OPCODE_CLOSE = 8, OPCODE_PING = 9, OPCODE_PONG = 10 };

enum {
    WS_STATUS_UPGRADED = 101, /* HTTP's "Switching Protocols" */
    WS_MAX_HEADER = 10        /* bytes, in a frame with no mask */
};

/* An incremental parser of what a server sends. A zeroed reader expects the response to the handshake. */
typedef struct ws_reader {
    bool is_open;       /* that response has been read, and frames follow */
    bool is_delivered;  /* `message` is complete, and the next read empties it */
    unsigned status;    /* the HTTP status; 0 if there is none, or the upgrade is to another subprotocol */
    byte_array message; /* the fragments of a message so far; at first, the HTTP response */
    byte_array control; /* the payload of a control frame, which may come between fragments */
    uint8_t header[WS_MAX_HEADER]; /* of the current frame */
    uint8_t header_size;           /* how much of the header has been read */
    uint64_t payload_left;         /* bytes of the current frame that are still to come */
} ws_reader;

/* Consumes input up to the next event, and advances `*bytes` and `*size` past it. A message of more than
 * `max_size` bytes is invalid. An event's payload is valid until the next call. */
ws_event ws_reader_read(ws_reader *reader, const uint8_t **bytes, size_t *size, size_t max_size);
/* Frees the buffers, and leaves the reader zeroed for another socket. */
void ws_reader_free(ws_reader *reader);
/* Appends one final frame, masked as a client's frames must be. */
void ws_write_frame(int opcode, const uint8_t *bytes, size_t size, uint32_t mask, byte_array *out);
