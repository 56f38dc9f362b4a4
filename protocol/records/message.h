/* message.h: the records that a viewer and the server exchange over their WebSocket. docs/protocol.md gives
 * their layouts. "Up" is from the viewer to the server, and "down" the reverse. A chunk is one compressed
 * payload of a node of the level-of-detail tree. The throttle is the quality setting that the server chooses
 * for a viewer.
 *
 * A WebSocket message holds whole records, each a type byte, a length and a body. An encoder appends whole
 * records to `out`. A decoder takes only the body. It ignores trailing bytes, so that fields can be added,
 * and returns false if the body is too short or holds a value out of range. */
#pragma once
#include "protocol/city.h"
#include "protocol/tree.h"
#include "protocol/view.h"

/* The WebSocket's subprotocol and path. */
#define PROTOCOL_NAME "veduta.v1"
#define PROTOCOL_PATH "/stream"

/* Decoders reject a coordinate of this many metres or more, which keeps arithmetic on positions finite. */
#define RECORD_MAX_COORDINATE 1e12

enum {
    MESSAGE_MAX_UP = 64 << 10,                        /* bytes */
    MESSAGE_MAX_DOWN = CHUNK_MAX_BYTES + (128 << 10), /* bytes: the largest chunk, and some small records */
    INITIAL_CREDIT = 64 << 10, /* bytes that may be sent before the first CREDIT record */
    /* The same allowance for a view that uses relief (far-field height-field tiles), whose first image is
     * small. */
    INITIAL_RELIEF_CREDIT = 32 << 10,
    VIEW_MAX_SIDE = 16384, /* pixels */
    HAVE_MAX = 32768,      /* how many chunks a viewer may announce in HAVE records */
    SIGNATURE_SIZE = 64,   /* bytes for the query string of a signed chunk URL, with its terminating zero */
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
    uint8_t type;     /* a record_type, or an unknown type, which is to be skipped */
    wire_reader body; /* points into the message */
    size_t size;      /* bytes, with the type and the length; flow control counts these */
} record;

/* Reads the next record of a message. Returns false at its end, or with reader->failed set if it is
 * malformed. */
bool record_next(wire_reader *reader, record *out);
/* Appends a record with this body, and frees the body. */
void record_put(record_type type, byte_array *body, byte_array *out);

/* HELLO is a viewer's first record. */
typedef struct hello {
    uint64_t budget; /* the size of the viewer's cache in bytes, counted as chunk_info.memory is */
    float target_ms; /* the frame time for which the server throttles quality; 0 turns that off */
} hello;

void hello_encode(hello greeting, byte_array *out);
bool hello_decode(wire_reader reader, hello *greeting);

/* VIEW holds a whole view, except for its throttle and its saliency model (how much each position matters).
 * Those have their own records, and the decoder leaves them as they are. */
void view_encode(const view *v, byte_array *out);
bool view_decode(wire_reader reader, view *v);

/* CREDIT is flow control. The server starts no NODES or CHUNK record once those that it has sent add up to
 * `limit` bytes. */
void credit_encode(uint64_t limit, byte_array *out);
bool credit_decode(wire_reader reader, uint64_t *limit);

/* REPORT tells the server how long a frame took. */
typedef struct frame_report {
    uint32_t serial; /* the serial number of the throttle that the frame was drawn under */
    float ms;
} frame_report;

void report_encode(frame_report report, byte_array *out);
bool report_decode(wire_reader reader, frame_report *report);

/* TARGET changes hello.target_ms. */
void target_encode(float target_ms, byte_array *out);
bool target_decode(wire_reader reader, float *target_ms);

/* EVICT tells the server what a viewer has dropped, so that it is sent again when it is needed. */
typedef struct eviction {
    uint32_t node;
    uint8_t prefix;        /* the viewer keeps at most this many of the node's chunks */
    bool drops_children;   /* it has also dropped the children's node records, and everything below them */
    bool is_missing_bytes; /* the next chunk was sent by reference, and the viewer cannot get its bytes */
} eviction;

void eviction_encode(eviction evicted, byte_array *out);
bool eviction_decode(wire_reader reader, eviction *evicted);

/* CITY is the reply to HELLO. It holds the header, and the roots of the geometry tree and the relief tree. */
void city_encode(const city_header *header, const tree_node *root, byte_array *out);
/* relief->id is 0 if the city has no relief tree. On success the caller frees the chunks of both roots. */
bool city_decode(wire_reader reader, city_header *header, tree_node *root, tree_node *relief);

/* NODES holds the node records of one node's children. */
void nodes_encode(const tree_node *parent, byte_array *out);
/* Reads only the parent's id. Read the children that follow with tree_node_decode(). */
bool nodes_decode(wire_reader *reader, uint32_t *parent);

/* CHUNK carries one compressed payload of a node: either its bytes, or a reference to them. */
typedef struct chunk_record {
    uint32_t node;
    uint8_t index;        /* in the node's list of chunks */
    const uint8_t *bytes; /* borrowed */
    size_t size;          /* 0 for a reference, which the remaining fields describe */
    uint64_t hash;
    uint64_t url_size;              /* the size to fetch by URL, or 0 if the viewer should have it */
    char signature[SIGNATURE_SIZE]; /* the query string of that URL, or empty */
} chunk_record;

void chunk_record_encode(const chunk_record *chunk, byte_array *out);
bool chunk_record_decode(wire_reader reader, chunk_record *chunk);

/* HAVE announces the chunks that a viewer has cached, each by the high 32 bits of its hash. A long list is
 * split into several records. */
void have_encode(const uint32_t *short_hashes, size_t count, byte_array *out);
/* The server sends another CITY record when its city file is replaced. READY acknowledges that record. */
void ready_encode(byte_array *out);

/* THROTTLE carries the server's new quality setting for this viewer. */
void throttle_encode(throttle setting, byte_array *out);
bool throttle_decode(wire_reader reader, throttle *setting);

/* ERROR says why the server is about to close the connection. The decoder truncates the text to fit a buffer
 * of `capacity` bytes. */
void error_encode(const char *text, byte_array *out);
void error_decode(wire_reader reader, char *text, size_t capacity);
