/* walks.h: generates a crowd of people who walk along a city's streets, or over the open ground near its
 * buildings if it has no street that a walk fits on. The server does this for --agents, whenever it opens a
 * city file. */
#pragma once
#include "server/serve/crowd/crowd.h"
#include "server/store/reader.h"

/* Fills `out`, which must be empty, with `count` people. The same city, count and seed give the same crowd.
 * Its epoch, the time from which the walks count, is always 0, so replicas of a server agree on where
 * everyone is. It fails if there is nowhere to walk. The caller frees `out` in either case. */
bool walks_generate(store *city_file, const tree_node *root, size_t count, uint64_t seed, crowd *out,
                    error_message *err);
