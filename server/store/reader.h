/* reader.h: reads a city file: the nodes of its level-of-detail trees, their chunks (compressed payloads),
 * and its features (buildings, roads and other objects). An open file is called a store. It goes on reading
 * the same file when a new one is renamed over its path. */
#pragma once
#include "common/error.h"
#include "protocol/codec/chunk.h"
#include "server/store/summary.h"

typedef struct store store;

/* Opens the file and reads its summary. Returns NULL on failure. */
store *store_open(const char *path, error_message *err);
/* As store_open, but a file of up to `max_copy_bytes` is copied into memory, where later writes to the file
 * cannot affect it. */
store *store_open_copy(const char *path, uint64_t max_copy_bytes, error_message *err);
/* Accepts NULL. */
void store_close(store *city);

const char *store_path(const store *city);
const city_summary *store_summary(const store *city);
/* Loads and checks all nodes, and returns them as an array indexed by id, or NULL on failure. The store owns
 * them. Call it at most once. */
const tree_node *store_tree(store *city, error_message *err);

/* Reads a compressed chunk into `bytes`, which has space for info->bytes, and checks it against its hash. Any
 * thread may call this function and the next. */
bool store_read_chunk(store *city, const chunk_info *info, uint8_t *bytes, error_message *err);
/* Reads a chunk and decodes it. */
bool store_decode_chunk(store *city, const chunk_info *info, decoded_chunk *out, error_message *err);

/* The remaining functions read features, and only one thread at a time may call them. A feature has an id,
 * which is text from the source, and a number, which is its key in this file. */

/* The caller frees both strings. */
typedef struct stored_feature {
    char *id;
    char *attributes; /* a JSON object, or NULL */
} stored_feature;

/* The connection to use for any other SQL on features. */
struct sqlite3 *store_feature_database(store *city);
bool store_feature(store *city, uint32_t number, stored_feature *out, error_message *err);
/* Replaces `out` with the numbers of the features that have this id. */
void store_find_features(store *city, const char *id, u32_array *out);
/* A node's chunks refer to features by small indices. This replaces `out` with the feature number for each
 * index. A height-field tile has an index for every texel, and its number is 0 if the texel shows no
 * feature. */
void store_node_features(store *city, uint32_t node, u32_array *out);
