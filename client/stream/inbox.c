#include "client/stream/inbox.h"

/* A server that keeps to its credit never comes near this. */
#define LARGEST_INBOX ((size_t)32 << 20)

bool inbox_add(inbox *in, const record *r, const uint8_t *start, const char *chunk_url, error_message *err) {
    chunk_record c = {0};
    if (r->type == DOWN_CHUNK && !chunk_record_decode(r->body, &c)) return fail(err, "a chunk is cut short");
    bool asks = r->type == DOWN_CHUNK && !c.size && in->source.request && !chunk_pool_has(in->pool, c.hash);
    char *url = asks && c.url_size ? format_text("%s%016llx%s%s", chunk_url, (unsigned long long)c.hash,
                                                 *c.signature ? "?" : "", c.signature)
                                   : NULL;
    if (asks) in->source.request(in->source.user, c.hash, url);
    free(url);
    array_push(&in->records, asks);
    array_append(&in->records, start, r->size);
    return in->records.count <= LARGEST_INBOX || fail(err, "the server sends beyond its credit");
}

/* Says whether the shelf was asked for it. */
static bool peek(const inbox *in, inbox_entry *out) {
    *out = (inbox_entry){.is_new = true};
    record_next(&(wire_reader){in->records.items + in->done + 1, in->records.count - in->done - 1, false},
                &out->record);
    if (out->record.type == DOWN_CHUNK) chunk_record_decode(out->record.body, &out->chunk);
    out->credit_bytes = out->record.size + out->chunk.url_size;
    return in->records.items[in->done];
}

bool inbox_peek(const inbox *in, inbox_entry *out) {
    if (in->done == in->records.count) return false;
    peek(in, out);
    return true;
}

static fetch_state take(inbox *in, uint64_t hash) {
    in->fetched.count = 0;
    return in->source.take(in->source.user, hash, &in->fetched);
}

bool inbox_next(inbox *in, inbox_entry *out) {
    while (in->abandoned.count && take(in, in->abandoned.items[in->abandoned.count - 1]) != FETCH_PENDING)
        in->abandoned.count--;
    if (in->done && in->done >= in->records.count / 2) {
        memmove(in->records.items, in->records.items + in->done, in->records.count -= in->done);
        in->done = 0;
    }
    in->is_stalled = false;
    if (in->done == in->records.count) return false;
    fetch_state state = peek(in, out) ? take(in, out->chunk.hash) : FETCH_MISSING;
    if (state == FETCH_PENDING) return !(in->is_stalled = true);
    if (state == FETCH_READY) {
        out->chunk.bytes = in->fetched.items;
        out->chunk.size = in->fetched.count;
        out->is_new = out->chunk.url_size;
        if (out->is_new) in->bytes += in->fetched.count;
    }
    in->done += 1 + out->record.size;
    return true;
}

uint64_t inbox_clear(inbox *in) {
    uint64_t weight = 0;
    for (inbox_entry d; in->done < in->records.count; in->done += 1 + d.record.size) {
        if (peek(in, &d)) array_push(&in->abandoned, d.chunk.hash);
        weight += d.credit_bytes;
    }
    in->is_stalled = false;
    return weight;
}

void inbox_free(inbox *in) {
    array_free(&in->records);
    array_free(&in->abandoned);
    array_free(&in->fetched);
}
