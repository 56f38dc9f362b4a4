/* shards.h: spreads one build over many machines.
 *
 * A shard is one machine's share of the build. Every shard reads all the input, and so lays out the same
 * level-of-detail trees, but encodes only its own subtrees of them. A final merge copies the shards' chunks
 * (the compressed content of their nodes) into one city file, and makes the nodes above those subtrees. The
 * result equals that of a build on one machine, chunk for chunk. */
#pragma once
#include "server/builder/bake/tree_baker.h"

/* Stores in a shard's file what the merge needs beside the subtrees: the options, and a hash of the input.
 * Shard 0 also stores the sorted list of the features' boxes and costs, from which the merge lays out the
 * trees. */
bool shard_put_manifest(const tree_desc *desc, error_message *err);
/* Merges the files of all the shards of one build, given in any order, into the city file `output`. */
bool shards_merge(const char *const *paths, size_t count, const char *output, int threads,
                  error_message *err);
