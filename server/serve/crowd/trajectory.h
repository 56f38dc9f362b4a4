/* trajectory.h: positions in time, as a simulation has saved them. */
#pragma once
#include "common/error.h"
#include "common/hash_map.h"
#include "server/serve/crowd/crowd.h"

typedef struct trajectory_point {
    waypoint at; /* its z is NAN where the file has none */
    uint32_t agent;
} trajectory_point;

/* A zeroed one is empty. */
typedef struct trajectory_set {
    ARRAY(trajectory_point) points;
    hash_map ids;     /* by the hash of a name */
    byte_array kinds; /* of each agent */
} trajectory_set;

bool trajectory_add(trajectory_set *s, const char *id, agent_kind kind, waypoint at, error_message *err);
/* Seconds, H:MM:SS or MM:SS, with or without a date before it. */
bool trajectory_parse_time(const char *text, double *seconds);

bool trajectory_read_csv(const char *path, trajectory_set *out, error_message *err);
/* SUMO's floating car data. */
bool trajectory_read_fcd(const char *path, trajectory_set *out, error_message *err);
