/* trajectory.h: reads trajectories, the timed positions of agents (people and cars) that a simulation or a
 * survey has saved. The readers are in csv.c and fcd.c, and replay.h turns their output into a crowd.
 * docs/crowds.md describes the formats. */
#pragma once
#include "common/error.h"
#include "common/hash_map.h"
#include "server/serve/crowd/crowd.h"

typedef struct trajectory_point {
    waypoint at;    /* as in the file, with the time in seconds; z is NAN if the file has none */
    uint32_t agent; /* agents are numbered in the order in which they first appear */
} trajectory_point;

/* Zero it to get an empty set. */
typedef struct trajectory_set {
    ARRAY(trajectory_point) points;
    hash_map agent_numbers; /* from the hash of an agent's id and kind to its number */
    byte_array kinds;       /* the agent_kind of each agent, by number */
} trajectory_set;

/* These two add a file's points to `out`, which the caller frees even after a failure. FCD is the floating
 * car data XML of the traffic simulator SUMO, and may be gzipped. */
bool trajectory_read_csv(const char *path, trajectory_set *out, error_message *err);
bool trajectory_read_fcd(const char *path, trajectory_set *out, error_message *err);
void trajectory_set_free(trajectory_set *set);

/* The rest is for the readers. */

/* Adds a point. A person and a car with the same id are two agents. It fails if the set gets too large. */
bool trajectory_add(trajectory_set *set, const char *id, agent_kind kind, waypoint at, error_message *err);
/* Parses a time into seconds. It may be a number, M:SS, H:MM:SS or D:HH:MM:SS, and may have a date before it
 * and AM, PM or a time zone after it. */
bool trajectory_parse_time(const char *text, double *seconds);
/* Parses one coordinate of `position`, where axis 0 is x. */
bool trajectory_parse_coordinate(const char *text, int axis, v3 *position, error_message *err);
