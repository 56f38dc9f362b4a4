/* replay.h: a crowd that follows the trajectories in a file, again and again. */
#pragma once
#include "server/serve/crowd/crowd.h"
#include "server/store/reader.h"

/* `offset` is added to every position. The file's first moment comes at the crowd's epoch. */
bool replay_load(const char *path, v3 offset, store *s, const tree_node *root, crowd *out,
                 error_message *err);
