/* chunk_cache.h: packed chunks in memory, read on libuv's thread pool. Loop thread only. */
#pragma once
#include "server/serve/net/snapshot.h"
#include "server/serve/stream/session.h"

#include <uv.h>

typedef struct chunk_cache chunk_cache;

/* `on_read` is called on the loop after each read, with NULL or with why it failed. */
chunk_cache *chunk_cache_create(uv_loop_t *loop, size_t budget,
                                void (*on_read)(void *user, const char *error), void *user);
/* After the loop has ended. */
void chunk_cache_destroy(chunk_cache *cache);
/* As served_city.fetch. What is there stays good from one edition to the next. */
chunk_state chunk_cache_fetch(chunk_cache *cache, city_snapshot *from, const chunk_info *info,
                              const uint8_t **bytes);
