/* reader.h: reads a city file. It stays the same file when another is renamed over it. */
#pragma once
#include "common/failure.h"
#include "server/model/summary.h"

typedef struct store store;

store *store_open(const char *path, failure *err);
void store_close(store *s);

const city_summary *store_summary(const store *s);
/* Loads and checks the whole tree, and gives the nodes by id. They live as long as the store. */
const tree_node *store_tree(store *s, failure *err);
/* Any thread. Fills info->bytes bytes, and checks them against the hash. */
bool store_read_chunk(store *s, const chunk_info *info, uint8_t *bytes, failure *err);
