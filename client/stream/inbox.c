/* inbox.c: queues node and chunk records as raw bytes. A chunk is a compressed payload of a node. If the
 * server sends only its hash, the chunk is fetched from a cache or a URL. */
#include "client/stream/inbox.h"

#include <assert.h>

/* Four times the largest flow-control window, so a server that sends only what the viewer allows (its credit)
 * never comes near it. */
#define MAX_INBOX_BYTES ((size_t)32 << 20)

/* In the queue, each record follows a flag, which is 1 if its chunk was requested from the source. */
enum { FLAG_BYTES = 1 };

/* Asks the source for a chunk. A `url_size` above 0 is the size of a download that the server offers. With 0,
 * the server expects the chunk to be in the cache. */
static void request_chunk(inbox *queue, const chunk_record *chunk, const char *chunk_url) {
    char *url = NULL;
    if (chunk->url_size)
        url = format_text("%s%016llx%s%s", chunk_url, (unsigned long long)chunk->hash,
                          *chunk->signature ? "?" : "", chunk->signature);
    queue->source.request(queue->source.user, chunk->hash, url);
    free(url);
}

bool inbox_add(inbox *queue, const record *received, const uint8_t *start, const char *chunk_url,
               error_message *err) {
    assert(received->type == DOWN_CHUNK || received->type == DOWN_NODES);
    bool is_requested = false;
    if (received->type == DOWN_CHUNK) {
        chunk_record chunk = {0};
        if (!chunk_record_decode(received->body, &chunk)) return fail(err, "a chunk is cut short");
        is_requested = !chunk.size && queue->source.request && !chunk_pool_has(queue->pool, chunk.hash);
        if (is_requested) request_chunk(queue, &chunk, chunk_url);
    }
    array_push(&queue->records, is_requested);
    array_append(&queue->records, start, received->size);
    return queue->records.count <= MAX_INBOX_BYTES || fail(err, "the server sends beyond its credit");
}

/* Decodes the next record, which inbox_add has checked. Returns whether its chunk was requested. */
static bool decode_next(const inbox *queue, inbox_entry *out) {
    assert(queue->next < queue->records.count);
    *out = (inbox_entry){.is_from_network = true};
    size_t start = queue->next + FLAG_BYTES;
    wire_reader reader = {
        .at = queue->records.items + start, .left = queue->records.count - start, .failed = false};
    record_next(&reader, &out->record);
    if (out->record.type == DOWN_CHUNK) chunk_record_decode(out->record.body, &out->chunk);
    out->credit_bytes = out->record.size + out->chunk.url_size;
    return queue->records.items[queue->next]; /* the flag */
}

bool inbox_peek(const inbox *queue, inbox_entry *out) {
    if (queue->next == queue->records.count) return false;
    decode_next(queue, out);
    return true;
}

/* Polls a request. If it is ready, its bytes replace queue->fetched. */
static fetch_state collect_chunk(inbox *queue, uint64_t hash) {
    queue->fetched.count = 0;
    return queue->source.collect(queue->source.user, hash, &queue->fetched);
}

/* Collects and discards the requests whose records inbox_clear dropped, so that the source can free them. It
 * stops at the first that has not finished. */
static void drain_abandoned(inbox *queue) {
    while (queue->abandoned.count) {
        uint64_t hash = queue->abandoned.items[queue->abandoned.count - 1];
        if (collect_chunk(queue, hash) == FETCH_PENDING) return;
        queue->abandoned.count--;
    }
}

/* Removes the records that have been read, once they fill half of the array, which keeps the cost of copying
 * linear. */
static void compact_records(inbox *queue) {
    if (!queue->next || queue->next < queue->records.count / 2) return;
    queue->records.count -= queue->next;
    memmove(queue->records.items, queue->records.items + queue->next, queue->records.count);
    queue->next = 0;
}

bool inbox_next(inbox *queue, inbox_entry *out) {
    drain_abandoned(queue);
    compact_records(queue);
    queue->is_stalled = false;
    if (queue->next == queue->records.count) return false;

    bool is_requested = decode_next(queue, out);
    fetch_state state = is_requested ? collect_chunk(queue, out->chunk.hash) : FETCH_MISSING;
    if (state == FETCH_PENDING) {
        queue->is_stalled = true;
        return false;
    }
    if (state == FETCH_READY) {
        out->chunk.bytes = queue->fetched.items;
        out->chunk.size = queue->fetched.count;
        out->is_from_network = out->chunk.url_size != 0;
        if (out->is_from_network) queue->downloaded_bytes += queue->fetched.count;
    }
    queue->next += FLAG_BYTES + out->record.size;
    return true;
}

uint64_t inbox_clear(inbox *queue) {
    uint64_t credit_bytes = 0;
    while (queue->next < queue->records.count) {
        inbox_entry entry;
        bool is_requested = decode_next(queue, &entry);
        if (is_requested) array_push(&queue->abandoned, entry.chunk.hash);
        credit_bytes += entry.credit_bytes;
        queue->next += FLAG_BYTES + entry.record.size;
    }
    queue->is_stalled = false;
    return credit_bytes;
}

void inbox_free(inbox *queue) {
    array_free(&queue->records);
    array_free(&queue->abandoned);
    array_free(&queue->fetched);
}
