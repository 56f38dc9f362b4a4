/* message.h: the records that travel on the WebSocket. docs/protocol.md gives their layouts.
 * A WebSocket message holds whole records, each a u8 type and a section. A decoder leaves trailing fields
 * unread, and returns false for a body that is short or holds values out of range. */
#pragma once
#include "protocol/city.h"
#include "protocol/tree.h"
#include "protocol/view.h"

#define PROTOCOL_NAME "veduta.v1"
#define PROTOCOL_PATH "/stream"

enum {
    MESSAGE_MAX_UP = 64 << 10,
    MESSAGE_MAX_DOWN = CHUNK_MAX_BYTES + (128 << 10),
    INITIAL_CREDIT = 64 << 10,
    INITIAL_RELIEF_CREDIT =
        32 << 10, /* in place of that where relief is drawn, whose first picture is small */
    VIEW_MAX_SIDE = 16384,
    HAVE_MAX = 32768,
    SIGNATURE_SIZE = 64,
};

typedef enum record_type {
    UP_HELLO = 1,
    UP_VIEW,
    UP_CREDIT,
    UP_REPORT,
    UP_TARGET,
    UP_EVICT,
    UP_HAVE,
    UP_QUERY,
    UP_READY,
    UP_SALIENCY,
    DOWN_CITY = 129,
    DOWN_NODES,
    DOWN_CHUNK,
    DOWN_THROTTLE,
    DOWN_ERROR,
    DOWN_AGENTS,
    DOWN_RESULT,
} record_type;

typedef struct record {
    uint8_t type;
    wire_reader body;
    size_t size; /* of the whole record, as credit counts it */
} record;

/* False at the end of the message, and when r->failed. */
bool record_next(wire_reader *reader, record *out);

typedef struct hello {
    uint64_t budget; /* of the viewer's cache, as chunk_info.memory counts */
    float target_ms; /* 0 turns the throttle off */
} hello;

void hello_encode(hello h, byte_array *out);
bool hello_decode(wire_reader reader, hello *h);

/* All but the throttle, which the server knows. */
void view_encode(const view *v, byte_array *out);
bool view_decode(wire_reader reader, view *v);

/* The server starts no NODES or CHUNK record once those that it has sent add up to `limit` bytes. */
void credit_encode(uint64_t limit, byte_array *out);
bool credit_decode(wire_reader reader, uint64_t *limit);

typedef struct frame_report {
    uint32_t serial; /* of the throttle that the frame was drawn under */
    float ms;
} frame_report;

void report_encode(frame_report report, byte_array *out);
bool report_decode(wire_reader reader, frame_report *report);

void target_encode(float target_ms, byte_array *out);
bool target_decode(wire_reader reader, float *target_ms);

/* What a viewer still holds of a node. */
typedef struct eviction {
    uint32_t node;
    uint8_t prefix;
    bool drops_children; /* their records, and all that is below them */
    bool lacks_shared;   /* the next chunk came with no bytes, and the viewer cannot get them */
} eviction;

void eviction_encode(eviction e, byte_array *out);
bool eviction_decode(wire_reader reader, eviction *e);

void city_encode(const city_header *header, const tree_node *root, byte_array *out);
/* `relief` gets the root of the relief tree. Its id is 0 if the city has none. */
bool city_decode(wire_reader reader, city_header *header, tree_node *root, tree_node *relief);

void nodes_encode(const tree_node *parent, byte_array *out);
/* Reads the parent's id, and leaves the records of its children to tree_node_decode. */
bool nodes_decode(wire_reader *reader, uint32_t *parent);

typedef struct chunk_record {
    uint32_t node;
    uint8_t index;
    const uint8_t *bytes;
    size_t size; /* 0 for one that is only named, by the rest */
    uint64_t hash;
    uint64_t url_size; /* its size, if it is to be fetched by URL; 0 if the viewer is thought to have it */
    char signature[SIGNATURE_SIZE];
} chunk_record;

void chunk_record_encode(const chunk_record *c, byte_array *out);
bool chunk_record_decode(wire_reader reader, chunk_record *c);

/* The high halves of the hashes of chunks that the viewer has. */
void have_encode(const uint32_t *halves, size_t count, byte_array *out);
/* Answers each city record but the first. */
void ready_encode(byte_array *out);

void throttle_encode(throttle t, byte_array *out);
bool throttle_decode(wire_reader reader, throttle *t);

void error_encode(const char *text, byte_array *out);
void error_decode(wire_reader reader, char *text, size_t room);
