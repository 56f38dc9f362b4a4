/* replay.h: loads a crowd of people and cars that replays the trajectories in a file, in real time and in an
 * endless loop. The server does this for --agents-from, whenever it opens a city file. */
#pragma once
#include "server/serve/crowd/crowd.h"
#include "server/store/reader.h"

/* Reads a CSV file, or the XML of the traffic simulator SUMO, into `out`. That must be empty, and the caller
 * frees it even after a failure. `offset` is added to every position, and positions with no z are put on the
 * city's ground. The file's earliest time falls on out->epoch, which the caller sets. */
bool replay_load(const char *path, v3 offset, store *city_file, const tree_node *root, crowd *out,
                 error_message *err);
