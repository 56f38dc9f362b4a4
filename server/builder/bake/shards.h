/* shards.h: one build on many machines. Each reads all the input and so finds the same tree, and bakes its
 * share of the subtrees. The merge bakes what lies above those. The result is that of a single build, chunk
 * for chunk. */
#pragma once
#include "server/builder/bake/tree_baker.h"

/* Stores what the merge needs beside the subtrees. */
bool shard_put_manifest(const tree_desc *desc, error_message *err);
bool shards_merge(const char *const *paths, size_t count, const char *output, int threads,
                  error_message *err);
