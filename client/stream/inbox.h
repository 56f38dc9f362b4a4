/* inbox.h: the queue of node and chunk records that have arrived and wait to be loaded. A chunk is a
 * compressed payload of a node in the level-of-detail tree. Decoding takes time, so the connection drains the
 * queue a little in each frame.
 *
 * A record may carry just the hash of its chunk. Unless that chunk is loaded already, its bytes are requested
 * from the chunk source (a cache or a URL) as soon as the record arrives. Records leave in order, so one
 * whose bytes are late stalls the queue. */
#pragma once
#include "client/stream/chunk_pool.h"
#include "client/stream/chunk_source.h"
#include "protocol/records/message.h"

/* To make an inbox, set `source` and `pool` and zero the rest. */
typedef struct inbox {
    chunk_source source;
    const chunk_pool *pool; /* a chunk that is loaded already is not requested */
    byte_array records;     /* the raw records, each after a byte that is 1 if its chunk was requested */
    size_t next;            /* the offset in `records` of the first that still waits */
    /* The hashes of requests whose records inbox_clear dropped. They must still be collected. */
    ARRAY(uint64_t) abandoned;
    byte_array fetched;        /* the chunk that last came from the source */
    bool is_stalled;           /* the next record waits for the source */
    uint64_t downloaded_bytes; /* the total size of the fetched chunks whose records had a URL */
} inbox;

typedef struct inbox_entry {
    record record;
    chunk_record chunk;    /* for a chunk record, its fields; the size is 0 if there are no bytes */
    bool is_from_network;  /* the bytes came in the record or were named with a URL, so are worth caching */
    uint64_t credit_bytes; /* the bytes that the record and its download count for in flow control */
} inbox_entry;

/* Copies a record, whose first byte is at `start`, into the queue. `chunk_url` is the city's prefix for the
 * URLs of chunks. Fails if the record is not valid or the queue has grown too long. */
bool inbox_add(inbox *queue, const record *received, const uint8_t *start, const char *chunk_url,
               error_message *err);
/* Reads the next record without removing it or fetching its bytes. Returns false if the queue is empty. */
bool inbox_peek(const inbox *queue, inbox_entry *out);
/* Removes the next record. Returns false if the queue is empty or stalled. The entry points into the inbox,
 * and is valid until the inbox next changes. */
bool inbox_next(inbox *queue, inbox_entry *out);
/* Drops every record, and returns the sum of their credit_bytes. */
uint64_t inbox_clear(inbox *queue);
void inbox_free(inbox *queue);
