/* disk_cache.h: chunks by their hash in the user's cache folder, the longest unused going first. Several
 * viewers may use it at once. It never fails: what cannot be read or written is fetched again. */
#pragma once
#include "common/array.h"
#include "common/error.h"

typedef struct disk_cache disk_cache;

/* A server is told only of chunks that came from its own host. NULL if there can be no cache. */
disk_cache *disk_cache_open(const char *host, uint64_t max_bytes, error_message *err);
void disk_cache_close(disk_cache *c);
void disk_cache_list(disk_cache *c, size_t most, u32_array *halves);
bool disk_cache_get(disk_cache *c, uint64_t hash, byte_array *out);
void disk_cache_put(disk_cache *c, uint64_t hash, const uint8_t *bytes, size_t size);
/* Call often: writes are gathered for a second. */
void disk_cache_flush_if_due(disk_cache *c);
