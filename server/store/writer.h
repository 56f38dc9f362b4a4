/* writer.h: writes a city file under a temporary name, and renames it once it is whole.
 * The store_put functions may be called from several threads at once. They copy what they are given and
 * return before it is written, so a failure to write is reported by a later call. */
#pragma once
#include "common/error.h"
#include "server/store/summary.h"

typedef struct store_writer store_writer;

/* Refuses a path that holds anything but a city file or an empty file. */
store_writer *store_create(const char *path, error_message *err);

/* `number` is the caller's, unique and above 0. `attributes` may be NULL. */
bool store_put_feature(store_writer *w, uint32_t number, const char *id, feature_type type, box3 box,
                       const char *attributes, error_message *err);
/* Says that no feature will follow, so that they can be indexed while the rest is made. It may be left out.
 */
bool store_end_features(store_writer *w, error_message *err);
/* Equal chunks are kept once. */
bool store_put_chunk(store_writer *w, uint64_t hash, const void *bytes, size_t size, error_message *err);
/* `cell` names the node's place, and stays the same from build to build.
 * `features` are the numbers of the features that its chunks name, in the order of their local ids. */
bool store_put_node(store_writer *w, const tree_node *node, const char *cell, const uint32_t *features,
                    size_t feature_count, error_message *err);

/* Likewise, with the numbers packed already as docs/city-file.md describes. */
bool store_put_packed_node(store_writer *w, const tree_node *node, const char *cell,
                           const byte_array *numbers, error_message *err);

/* Makes the file a shard, which shard.h reads. */
bool store_put_part(store_writer *w, int key, const void *bytes, size_t size, error_message *err);

/* Puts the file in place, sets summary->file_bytes, and frees the writer whether or not it succeeds. */
bool store_commit(store_writer *w, city_summary *summary, error_message *err);
/* Removes the temporary file and frees the writer. */
void store_abandon(store_writer *w);
