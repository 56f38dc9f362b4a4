/* chunk_cache.h: a least-recently-used cache of chunks, the compressed payloads that viewers are sent. A miss
 * never blocks: the chunk is read from the city file on libuv's thread pool, and the caller tries again when
 * it is told that a read has ended. Each worker has its own cache, and uses it only on its own thread. */
#pragma once
#include "server/serve/net/snapshot.h"
#include "server/serve/stream/session.h"

#include <uv.h>

typedef struct chunk_cache chunk_cache;

/* `on_read` is called on the loop's thread after each read, with NULL or the reason why the read failed. */
chunk_cache *chunk_cache_create(uv_loop_t *loop, size_t budget_bytes,
                                void (*on_read)(void *user, const char *error), void *user);
/* Call it after the loop has ended, when no read is pending. */
void chunk_cache_destroy(chunk_cache *cache);
/* Looks a chunk up, and starts to read it from `snapshot`, the open city file, if it is absent. With
 * CHUNK_READY, `*bytes` is valid until the event loop runs again. The key is the hash of the chunk's bytes,
 * so cached chunks stay valid when the server switches to a new city file. */
chunk_state chunk_cache_fetch(chunk_cache *cache, city_snapshot *snapshot, const chunk_info *info,
                              const uint8_t **bytes);
