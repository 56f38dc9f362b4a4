/* shards.h: spreads one build over many machines.
 *
 * A shard is one machine's part of the build. Every shard reads all the input, and so lays out the same
 * trees, but bakes only its own subtrees. The merge copies the shards' chunks into one city file, and bakes
 * the nodes above those subtrees. The result equals that of a single build, chunk for chunk. */
#pragma once
#include "server/builder/bake/tree_baker.h"

/* Stores in a shard's file what the merge needs beside the subtrees: the options, a hash of the input, and in
 * shard 0 the sorted spool entries. */
bool shard_put_manifest(const tree_desc *desc, error_message *err);
/* Merges the files of all the shards of one build, given in any order, into the city file `output`. */
bool shards_merge(const char *const *paths, size_t count, const char *output, int threads,
                  error_message *err);
