/* chunk_fetcher.c: gets a chunk (a compressed payload of the city) when the server sends only its hash. It
 * tries the disk cache, and then downloads with libcurl. */
#include "client/net/chunk_fetcher.h"

#include "protocol/records/message.h"

#include <assert.h>

enum {
    MAX_CONNECTIONS = 8, /* more would hide more latency, and use more of the HTTP server's sockets */
    /* A download fails after this long without connecting, or without progress. The chunk is then asked for
     * over the WebSocket. */
    TIMEOUT_SECONDS = 10
};

/* One chunk, from the first request for it until every request has been collected. */
typedef struct chunk_fetch {
    uint64_t hash;
    size_t request_count;
    fetch_state state;
    CURL *transfer; /* NULL unless it is being downloaded */
    byte_array bytes;
} chunk_fetch;

/* libcurl's write callback. Returning 0 aborts a download that is larger than any chunk can be. */
static size_t on_bytes(char *bytes, size_t item_size, size_t size, void *user) {
    chunk_fetch *fetch = user;
    if (item_size != 1 || fetch->bytes.count + size > CHUNK_MAX_BYTES) return 0;
    array_append(&fetch->bytes, bytes, size);
    return size;
}

/* Resolves a URL against the server's page. Returns NULL on failure; release the result with curl_free. */
static char *resolve_url(const chunk_fetcher *fetcher, const char *relative) {
    char *base = url_page(fetcher->url);
    char *absolute = NULL;
    CURLU *joined = curl_url();
    if (!curl_url_set(joined, CURLUPART_URL, base, 0) && !curl_url_set(joined, CURLUPART_URL, relative, 0))
        curl_url_get(joined, CURLUPART_URL, &absolute, 0);
    curl_url_cleanup(joined);
    free(base);
    return absolute;
}

/* Starts a download, and returns false if it cannot. The server chooses the URL, so the request carries no
 * access token, follows no redirect, and may use only HTTP or HTTPS. */
static bool start_transfer(chunk_fetcher *fetcher, chunk_fetch *fetch, const char *relative) {
    char *url = resolve_url(fetcher, relative);
    if (!fetcher->transfers) {
        fetcher->transfers = curl_multi_init();
        if (fetcher->transfers)
            curl_multi_setopt(fetcher->transfers, CURLMOPT_MAX_TOTAL_CONNECTIONS, (long)MAX_CONNECTIONS);
    }

    CURL *transfer = url && fetcher->transfers ? curl_easy_init() : NULL;
    fetch->transfer = transfer;
    if (transfer) {
        curl_easy_setopt(transfer, CURLOPT_URL, url);
        curl_easy_setopt(transfer, CURLOPT_PROTOCOLS_STR, fetcher->url->secure ? "https" : "http,https");
        curl_easy_setopt(transfer, CURLOPT_PROXY, ""); /* no proxy, whatever the environment says */
        curl_easy_setopt(transfer, CURLOPT_FAILONERROR, 1L);
        curl_easy_setopt(transfer, CURLOPT_CONNECTTIMEOUT, (long)TIMEOUT_SECONDS);
        curl_easy_setopt(transfer, CURLOPT_LOW_SPEED_LIMIT, 1L); /* bytes a second */
        curl_easy_setopt(transfer, CURLOPT_LOW_SPEED_TIME, (long)TIMEOUT_SECONDS);
        curl_easy_setopt(transfer, CURLOPT_WRITEFUNCTION, on_bytes);
        curl_easy_setopt(transfer, CURLOPT_WRITEDATA, fetch);
        curl_easy_setopt(transfer, CURLOPT_PRIVATE, fetch);
        if (fetcher->ca_file) curl_easy_setopt(transfer, CURLOPT_CAINFO, fetcher->ca_file);
        curl_multi_add_handle(fetcher->transfers, transfer);
        fetcher->running++;
    }
    curl_free(url);
    return transfer != NULL;
}

static void request_chunk(void *user, uint64_t hash, const char *url) {
    chunk_fetcher *fetcher = user;
    uint32_t slot = *hash_map_get_or_add(&fetcher->slots, hash, (uint32_t)fetcher->fetches.count);
    if (slot == fetcher->fetches.count) { /* the hash is new */
        chunk_fetch *fetch = allocate(1, sizeof *fetch);
        fetch->hash = hash;
        if (fetcher->disk && disk_cache_get(fetcher->disk, hash, &fetch->bytes))
            fetch->state = FETCH_READY;
        else if (url && start_transfer(fetcher, fetch, url))
            fetch->state = FETCH_PENDING;
        else
            fetch->state = FETCH_MISSING;
        array_push(&fetcher->fetches, fetch);
    }
    fetcher->fetches.items[slot]->request_count++;
}

static void end_transfer(chunk_fetcher *fetcher, chunk_fetch *fetch) {
    if (!fetch->transfer) return;
    curl_multi_remove_handle(fetcher->transfers, fetch->transfer);
    curl_easy_cleanup(fetch->transfer);
    fetch->transfer = NULL;
}

/* Frees a fetch, and moves the last one into its slot. That may be this fetch, so its hash is removed
 * afterwards. */
static void remove_fetch(chunk_fetcher *fetcher, uint32_t slot) {
    chunk_fetch *fetch = fetcher->fetches.items[slot];
    fetcher->fetches.items[slot] = fetcher->fetches.items[--fetcher->fetches.count];
    *hash_map_get_or_add(&fetcher->slots, fetcher->fetches.items[slot]->hash, 0) = slot;
    hash_map_remove(&fetcher->slots, fetch->hash);
    end_transfer(fetcher, fetch);
    array_free(&fetch->bytes);
    free(fetch);
}

static fetch_state collect_chunk(void *user, uint64_t hash, byte_array *out) {
    chunk_fetcher *fetcher = user;
    uint32_t slot = hash_map_get(&fetcher->slots, hash);
    assert(slot != NO_INDEX); /* only what was requested is collected */
    chunk_fetch *fetch = fetcher->fetches.items[slot];
    fetch_state state = fetch->state;
    if (state == FETCH_READY) array_append(out, fetch->bytes.items, fetch->bytes.count);
    if (state != FETCH_PENDING) {
        assert(fetch->request_count > 0);
        fetch->request_count--;
        if (!fetch->request_count) remove_fetch(fetcher, slot);
    }
    return state;
}

static void list_cached(void *user, u32_array *out) {
    const chunk_fetcher *fetcher = user;
    if (fetcher->disk) disk_cache_list(fetcher->disk, HAVE_MAX, out);
}

static void store_chunk(void *user, uint64_t hash, const uint8_t *bytes, size_t size) {
    const chunk_fetcher *fetcher = user;
    if (fetcher->disk) disk_cache_put(fetcher->disk, hash, bytes, size);
}

chunk_source chunk_fetcher_source(chunk_fetcher *fetcher) {
    return (chunk_source){.list = list_cached,
                          .store = store_chunk,
                          .request = request_chunk,
                          .collect = collect_chunk,
                          .user = fetcher};
}

bool chunk_fetcher_poll(chunk_fetcher *fetcher) {
    if (fetcher->disk) disk_cache_flush_if_due(fetcher->disk);
    if (!fetcher->running) return false;
    curl_multi_perform(fetcher->transfers, &fetcher->running);

    bool any_ended = false;
    for (;;) {
        int messages_left;
        const CURLMsg *message = curl_multi_info_read(fetcher->transfers, &messages_left);
        if (!message) return any_ended;
        chunk_fetch *fetch;
        curl_easy_getinfo(message->easy_handle, CURLINFO_PRIVATE, &fetch);
        fetch->state = message->data.result == CURLE_OK ? FETCH_READY : FETCH_MISSING;
        end_transfer(fetcher, fetch);
        any_ended = true;
    }
}

void chunk_fetcher_free(chunk_fetcher *fetcher) {
    while (fetcher->fetches.count) remove_fetch(fetcher, 0);
    curl_multi_cleanup(fetcher->transfers);
    array_free(&fetcher->fetches);
    hash_map_free(&fetcher->slots);
}
