/* ws_framing.h: a client's side of RFC 6455. libwebsockets reads a client's frames a byte at a time, at 8 ns
 * each, which would make the load test its own limit. No I/O. */
#pragma once
#include "common/array.h"

#include <stdbool.h>

typedef enum ws_event {
    WS_EVENT_NONE,    /* all the bytes have been taken */
    WS_EVENT_OPENED,  /* the handshake has ended, with `status` */
    WS_EVENT_MESSAGE, /* in `message` */
    WS_EVENT_PING,    /* in `control` */
    WS_EVENT_CLOSE,
    WS_EVENT_INVALID,
} ws_event;

enum { OPCODE_BINARY = 2, OPCODE_CLOSE = 8, OPCODE_PING = 9, OPCODE_PONG = 10 };

/* A zeroed one waits for the answer to its handshake. */
typedef struct ws_reader {
    bool is_open, is_whole;
    unsigned status; /* 0 if the answer is not HTTP, or is for another subprotocol */
    byte_array message, control;
    uint8_t head[10], head_size;
    uint64_t left; /* of the frame whose head is whole */
} ws_reader;

/* Takes bytes up to the next event. A message may have at most `most` bytes. */
ws_event ws_reader_read(ws_reader *r, const uint8_t **bytes, size_t *size, size_t most);
/* Leaves it zeroed. */
void ws_reader_free(ws_reader *r);
/* Appends one, of less than 4 GiB. */
void ws_write_frame(int opcode, const uint8_t *bytes, size_t size, uint32_t mask, byte_array *out);
