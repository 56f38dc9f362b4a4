/* disk_cache.h: keeps chunks (the compressed payloads of a city) between visits, by their hash, in an SQLite
 * file in the user's cache folder. The least recently used are deleted first. Several viewers may use the
 * file at once. Once it is open no error is reported, since a chunk that cannot be read or written is just
 * fetched again. */
#pragma once
#include "common/array.h"
#include "common/error.h"

typedef struct disk_cache disk_cache;

/* Opens the cache for one host. Only chunks that came from that host are seen, so that no server learns what
 * else the user has viewed. `max_bytes` limits the chunks of all hosts together. Returns NULL on failure. */
disk_cache *disk_cache_open(const char *host, uint64_t max_bytes, error_message *err);
/* Commits what has been written, and frees the cache. Accepts NULL. */
void disk_cache_close(disk_cache *cache);
/* Appends the high 32 bits of the hashes of up to `max_count` chunks, the most recently used first. */
void disk_cache_list(disk_cache *cache, size_t max_count, u32_array *high_halves);
/* Appends a chunk's bytes to `out` and marks it as used. Returns false if it is not cached. */
bool disk_cache_get(disk_cache *cache, uint64_t hash, byte_array *out);
void disk_cache_put(disk_cache *cache, uint64_t hash, const uint8_t *bytes, size_t size);
/* Commits the writes once the oldest has waited a second. Call it often. */
void disk_cache_flush_if_due(disk_cache *cache);
