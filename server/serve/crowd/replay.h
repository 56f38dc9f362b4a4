/* replay.h: loads a crowd that replays the trajectories in a file, in real time and in an endless loop. The
 * server does this for --agents-from, whenever it opens a city file. */
#pragma once
#include "server/serve/crowd/crowd.h"
#include "server/store/reader.h"

/* Reads a CSV or SUMO file into `out`, which must be empty, and which the caller frees even after a failure.
 * `offset` is added to every position, and positions with no z are put on the city's ground. The file's
 * earliest time falls on out->epoch, which the caller sets. */
bool replay_load(const char *path, v3 offset, store *city_file, const tree_node *root, crowd *out,
                 error_message *err);
