/* crowd.h: a crowd of agents (people and cars), each of which follows a fixed track again and again. An
 * agent's position is a pure function of time, so nothing is simulated, and all viewers and threads share one
 * crowd that never changes. walks.h generates a crowd, replay.h loads one, and
 * server/serve/stream/crowd_feed.h sends it to viewers. Positions are metres in the city's coordinates. */
#pragma once
#include "protocol/records/agents.h"

/* An agent moves in a straight line, at constant speed, from each waypoint to the next. */
typedef struct waypoint {
    v3 position;
    double time; /* track time in crowd.waypoints; clock time where crowd_next returns it */
} waypoint;

/* A run of at least two of the crowd's waypoints, in order of time. Agents may share a track. */
typedef struct track {
    uint32_t first;
    uint32_t count;
} track;

/* Track time says how far an agent is along its track. It is ((clock time - epoch) * pace + phase) modulo
 * period. While that lies before the first waypoint of its track or after the last, the agent is absent. */
typedef struct agent {
    track track;
    float pace;   /* units of track time per second */
    float phase;  /* the track time at the epoch */
    float period; /* the track time after which the agent starts again */
    uint8_t kind; /* an agent_kind */
} agent;

/* Zero it to get an empty crowd. */
typedef struct crowd {
    ARRAY(waypoint) waypoints;
    ARRAY(agent) agents; /* an agent's id is its index here */
    double epoch;        /* in seconds since 1970, like all clock times */
} crowd;

/* Computes an agent's position at a clock time. Returns false if the agent is absent then. */
bool crowd_position(const crowd *population, uint32_t id, double time, v3 *position);
/* Finds the agent's first waypoint that comes more than `interval` seconds after `time`, or else the last of
 * its track. Returns false if even that is not in the future. The agent should be present at `time`. */
bool crowd_next(const crowd *population, uint32_t id, double time, double interval, waypoint *next);
void crowd_free(crowd *population);
