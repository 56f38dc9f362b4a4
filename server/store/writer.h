/* writer.h: writes a city file under a temporary name, and renames it once it is complete. The file holds
 * features (city objects), the nodes of the level-of-detail trees, and their chunks (compressed payloads).
 * The store_put functions may be called from several threads at once. They copy what they are given and
 * return before it is written, so a failure to write is reported by a later call. */
#pragma once
#include "common/error.h"
#include "server/store/summary.h"

typedef struct store_writer store_writer;

/* Starts a new file, or returns NULL. It refuses to replace anything but a city file or an empty file. */
store_writer *store_create(const char *path, error_message *err);

/* Stores a feature. The caller chooses its `number`, which must be unique and above 0. `attributes` is a JSON
 * object, or NULL. */
bool store_put_feature(store_writer *writer, uint32_t number, const char *id, feature_type type, box3 box,
                       const char *attributes, error_message *err);
/* Says that no feature will follow, so that the features can be indexed while the nodes are being made.
 * Calling it is optional. */
bool store_end_features(store_writer *writer, error_message *err);
/* Stores a compressed chunk under its hash. Equal chunks are stored once. */
bool store_put_chunk(store_writer *writer, uint64_t hash, const void *bytes, size_t size, error_message *err);
/* Stores a node. `cell` names the square of the map that it covers, and stays the same from build to build.
 * The node's chunks refer to features by small indices, and `features` has the feature number for each
 * index. */
bool store_put_node(store_writer *writer, const tree_node *node, const char *cell, const uint32_t *features,
                    size_t feature_count, error_message *err);

/* As store_put_node, with the feature numbers already encoded as docs/city-file.md describes. */
bool store_put_packed_node(store_writer *writer, const tree_node *node, const char *cell,
                           const byte_array *numbers, error_message *err);

/* Stores some of the builder's state for `veduta merge`. This makes the file a shard, one machine's output in
 * a build that is divided among several: see shard.h. */
bool store_put_part(store_writer *writer, int key, const void *bytes, size_t size, error_message *err);

/* Renames the file to its final name, sets summary->file_bytes, and frees the writer whether or not it
 * succeeds. */
bool store_commit(store_writer *writer, city_summary *summary, error_message *err);
/* Removes the temporary file and frees the writer. */
void store_abandon(store_writer *writer);
