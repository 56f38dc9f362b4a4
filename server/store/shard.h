/* shard.h: reads one shard of a build: a city file with no nodes, and with a table of parts. */
#pragma once
#include "server/store/writer.h"

typedef struct shard shard;

shard *shard_open(const char *path, error_message *err);
void shard_close(shard *s);
/* Any thread. Appends what store_put_part was given, once it has matched its checksum. */
bool shard_part(shard *s, int key, byte_array *out, error_message *err);
/* Copies its chunks; and with a summary to fill, its features too. */
bool shard_copy(shard *s, store_writer *into, city_summary *summary, error_message *err);
