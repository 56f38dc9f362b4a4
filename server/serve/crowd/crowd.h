/* crowd.h: where each agent is at any time. It never changes, so all viewers share one. Times are seconds. */
#pragma once
#include "protocol/records/agents.h"

typedef struct waypoint {
    v3 position;
    double time;
} waypoint;

typedef struct track {
    uint32_t first, count; /* waypoints, at least two, in order of time */
} track;

/* Its own time is the crowd's times `pace`, plus `phase`, and runs in a circle of `period`. Outside the times
 * of its track it is nowhere. */
typedef struct agent {
    track track;
    float pace, phase, period;
    uint8_t kind;
} agent;

/* A zeroed one is empty. */
typedef struct crowd {
    ARRAY(waypoint) waypoints;
    ARRAY(agent) agents;
    double epoch;
} crowd;

/* False while the agent is nowhere. */
bool crowd_position(const crowd *c, uint32_t id, double time, v3 *place);
/* Its first waypoint that is at least `span` after a time at which it is somewhere, or else its last. */
bool crowd_next(const crowd *c, uint32_t id, double time, double span, waypoint *next);
void crowd_free(crowd *c);
