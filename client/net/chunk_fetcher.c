#include "client/net/chunk_fetcher.h"

#include "protocol/records/message.h"

enum { CONNECTIONS = 8, PATIENCE_SECONDS = 10 };

typedef struct errand {
    uint64_t hash;
    size_t askers;
    fetch_state state;
    CURL *transfer;
    byte_array bytes;
} errand;

static size_t on_bytes(char *bytes, size_t one, size_t size, void *user) {
    errand *e = user;
    if (one != 1 || e->bytes.count + size > CHUNK_MAX_BYTES) return 0;
    array_append(&e->bytes, bytes, size);
    return size;
}

/* The server chooses the address, so it gets no token, no redirect and no protocol but HTTP. */
static bool start_transfer(chunk_fetcher *s, errand *e, const char *relative) {
    char *base = url_page(s->url);
    char *whole = NULL;
    CURLU *joined = curl_url();
    if (!curl_url_set(joined, CURLUPART_URL, base, 0) && !curl_url_set(joined, CURLUPART_URL, relative, 0))
        curl_url_get(joined, CURLUPART_URL, &whole, 0);
    curl_url_cleanup(joined);
    free(base);
    if (!s->transfers && (s->transfers = curl_multi_init()))
        curl_multi_setopt(s->transfers, CURLMOPT_MAX_TOTAL_CONNECTIONS, (long)CONNECTIONS);
    CURL *t = e->transfer = whole && s->transfers ? curl_easy_init() : NULL;
    if (t) {
        curl_easy_setopt(t, CURLOPT_URL, whole);
        curl_easy_setopt(t, CURLOPT_PROTOCOLS_STR, s->url->secure ? "https" : "http,https");
        curl_easy_setopt(t, CURLOPT_PROXY, "");
        curl_easy_setopt(t, CURLOPT_FAILONERROR, 1L);
        curl_easy_setopt(t, CURLOPT_CONNECTTIMEOUT, (long)PATIENCE_SECONDS);
        curl_easy_setopt(t, CURLOPT_LOW_SPEED_LIMIT, 1L);
        curl_easy_setopt(t, CURLOPT_LOW_SPEED_TIME, (long)PATIENCE_SECONDS);
        curl_easy_setopt(t, CURLOPT_WRITEFUNCTION, on_bytes);
        curl_easy_setopt(t, CURLOPT_WRITEDATA, e);
        curl_easy_setopt(t, CURLOPT_PRIVATE, e);
        if (s->ca_file) curl_easy_setopt(t, CURLOPT_CAINFO, s->ca_file);
        curl_multi_add_handle(s->transfers, t);
        s->running++;
    }
    curl_free(whole);
    return t;
}

static void request(void *user, uint64_t hash, const char *url) {
    chunk_fetcher *s = user;
    uint32_t slot = *hash_map_get_or_add(&s->slots, hash, (uint32_t)s->errands.count);
    if (slot == s->errands.count) {
        errand *e = allocate(1, sizeof *e);
        e->hash = hash;
        e->state = s->disk && disk_cache_get(s->disk, hash, &e->bytes) ? FETCH_READY
                   : url && start_transfer(s, e, url)                  ? FETCH_PENDING
                                                                       : FETCH_MISSING;
        array_push(&s->errands, e);
    }
    s->errands.items[slot]->askers++;
}

static void end_transfer(chunk_fetcher *s, errand *e) {
    if (!e->transfer) return;
    curl_multi_remove_handle(s->transfers, e->transfer);
    curl_easy_cleanup(e->transfer);
    e->transfer = NULL;
}

static void drop(chunk_fetcher *s, uint32_t slot) {
    errand *e = s->errands.items[slot];
    s->errands.items[slot] = s->errands.items[--s->errands.count];
    *hash_map_get_or_add(&s->slots, s->errands.items[slot]->hash, 0) = slot;
    hash_map_remove(&s->slots, e->hash);
    end_transfer(s, e);
    array_free(&e->bytes);
    free(e);
}

static fetch_state take(void *user, uint64_t hash, byte_array *out) {
    chunk_fetcher *s = user;
    uint32_t slot = hash_map_get(&s->slots, hash);
    errand *e = s->errands.items[slot];
    fetch_state state = e->state;
    if (state == FETCH_READY) array_append(out, e->bytes.items, e->bytes.count);
    if (state != FETCH_PENDING && !--e->askers) drop(s, slot);
    return state;
}

static void list(void *user, u32_array *out) {
    const chunk_fetcher *s = user;
    if (s->disk) disk_cache_list(s->disk, HAVE_MAX, out);
}

static void keep(void *user, uint64_t hash, const uint8_t *bytes, size_t size) {
    const chunk_fetcher *s = user;
    if (s->disk) disk_cache_put(s->disk, hash, bytes, size);
}

chunk_source chunk_fetcher_source(chunk_fetcher *s) {
    return (chunk_source){list, keep, request, take, s};
}

bool chunk_fetcher_poll(chunk_fetcher *s) {
    if (s->disk) disk_cache_flush_if_due(s->disk);
    if (!s->running) return false;
    curl_multi_perform(s->transfers, &s->running);
    bool any = false;
    for (const CURLMsg *m; (m = curl_multi_info_read(s->transfers, &(int){0})); any = true) {
        errand *e;
        curl_easy_getinfo(m->easy_handle, CURLINFO_PRIVATE, &e);
        e->state = m->data.result == CURLE_OK ? FETCH_READY : FETCH_MISSING;
        end_transfer(s, e);
    }
    return any;
}

void chunk_fetcher_free(chunk_fetcher *s) {
    while (s->errands.count) drop(s, 0);
    curl_multi_cleanup(s->transfers);
    array_free(&s->errands);
    hash_map_free(&s->slots);
}
