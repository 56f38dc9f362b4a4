/* reader.h: reads a city file. It stays the same file when another is renamed over it. */
#pragma once
#include "common/error.h"
#include "protocol/codec/chunk.h"
#include "server/store/summary.h"

typedef struct store store;

store *store_open(const char *path, error_message *err);
/* A file of up to this size is read into memory, and then nothing that is done to it matters. */
store *store_open_copy(const char *path, uint64_t largest_copy, error_message *err);
void store_close(store *s);

const char *store_path(const store *s);
const city_summary *store_summary(const store *s);
/* Loads and checks the whole tree, and gives the nodes by id. They live as long as the store. */
const tree_node *store_tree(store *s, error_message *err);
/* Any thread. Fills info->bytes bytes, and checks them against the hash. */
bool store_read_chunk(store *s, const chunk_info *info, uint8_t *bytes, error_message *err);
/* Reads it, and decodes it. */
bool store_decode_chunk(store *s, const chunk_info *info, decoded_chunk *out, error_message *err);

typedef struct stored_feature {
    char *id, *attributes; /* the caller frees both; the second may be NULL */
} stored_feature;

/* These serve one thread at a time. */
struct sqlite3 *store_feature_database(store *s);
bool store_feature(store *s, uint32_t number, stored_feature *out, error_message *err);
/* Both replace `out` with numbers of features: those that have this id, and a node's by local feature.
 * A texel of relief that shows nothing has the number 0. */
void store_find_features(store *s, const char *id, u32_array *out);
void store_node_features(store *s, uint32_t node, u32_array *out);
