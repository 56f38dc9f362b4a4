/* walks.h: a crowd that walks a city's streets, or the open ground between its buildings where it has none.
 */
#pragma once
#include "server/serve/crowd/crowd.h"
#include "server/store/reader.h"

/* The same city, count and seed give the same crowd. Its times count from 1970, so that replicas agree. */
bool walks_generate(store *s, const tree_node *root, size_t count, uint64_t seed, crowd *out,
                    error_message *err);
