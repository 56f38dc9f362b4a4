/* shard.h: reads a shard, which is the output of one machine in a build that is divided among several. A
 * shard is a city file without nodes. It has a table `parts` instead, with the builder's own state for
 * `veduta merge`. */
#pragma once
#include "server/store/writer.h"

typedef struct shard shard;

/* Borrows the path. Returns NULL on failure. */
shard *shard_open(const char *path, error_message *err);
/* Accepts NULL. */
void shard_close(shard *file);
/* Appends the bytes that store_put_part() stored under this key, after checking their hash. Any thread may
 * call it. */
bool shard_part(shard *file, int key, byte_array *out, error_message *err);
/* Copies the shard's chunks, its compressed geometry and textures, into a city. If `summary` is not NULL,
 * also reads the summary and copies the features (city objects). */
bool shard_copy(shard *file, store_writer *into, city_summary *summary, error_message *err);
