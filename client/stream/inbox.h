/* inbox.h: records of nodes and chunks that have arrived and wait their turn, with the bytes of those that
 * the server only names. */
#pragma once
#include "client/stream/chunk_pool.h"
#include "client/stream/chunk_source.h"
#include "protocol/records/message.h"

/* Set the first two and zero the rest. */
typedef struct inbox {
    chunk_source source;
    const chunk_pool *pool;
    byte_array records; /* each after a byte that says whether the shelf was asked for it */
    size_t done;
    ARRAY(uint64_t) abandoned; /* requests that are still to be taken */
    byte_array fetched;
    bool is_stalled; /* the next record waits for the shelf */
    uint64_t bytes;  /* fetched from URLs */
} inbox;

typedef struct inbox_entry {
    record record;
    chunk_record chunk;    /* of a chunk; with its bytes, if they could be had */
    bool is_new;           /* those came over the network */
    uint64_t credit_bytes; /* as credit counts it */
} inbox_entry;

bool inbox_add(inbox *in, const record *r, const uint8_t *start, const char *chunk_url, error_message *err);
/* Leaves it waiting, and fetches no bytes. False when none waits. */
bool inbox_peek(const inbox *in, inbox_entry *out);
/* False when there is none yet. It lasts until the next call. */
bool inbox_next(inbox *in, inbox_entry *out);
/* Drops all that waits, and gives its weight. */
uint64_t inbox_clear(inbox *in);
void inbox_free(inbox *in);
