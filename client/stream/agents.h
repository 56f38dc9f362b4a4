/* agents.h: the agents that a viewer knows of, and where they are between their waypoints. No GL, no clock.
 */
#pragma once
#include "common/hash_map.h"
#include "protocol/records/agents.h"
#include "protocol/view.h"

enum { AGENT_WAYPOINTS = 6 };

typedef struct known_agent {
    uint32_t id;
    uint8_t count;
    grid_point last; /* its latest waypoint, exactly */
    struct {
        v3 place;
        double ms; /* on the server's clock */
    } waypoints[AGENT_WAYPOINTS];
} known_agent;

/* Where one was when it was last moved. */
typedef struct agent_pose {
    v3 position;
    float heading; /* radians counter-clockwise from east */
    float walked;  /* metres, for its gait */
    float speed;
    uint32_t id;
    uint8_t kind;
    uint8_t wait; /* frames until it is moved again */
    double ms;    /* when that was; 0 before its first frame */
} agent_pose;

/* A zeroed one is empty. */
typedef struct agent_set {
    ARRAY(known_agent) known;
    ARRAY(agent_pose) poses; /* one for each of those */
    hash_map slots;
    double clock_offset_ms; /* the server's less ours */
    bool has_clock;
    uint32_t complete_views;
} agent_set;

bool agents_receive(agent_set *s, wire_reader body, double now_ms);
/* Once for each frame. Drops those that have passed their last waypoint. */
void agents_move(agent_set *s, const frustum *f, double now_ms);
void agents_free(agent_set *s);
