/* agents.h: the agents (the people and cars of a crowd) that a viewer knows of. The server sends each one's
 * waypoints ahead of time. This module interpolates between them, and the renderer draws the poses that
 * result. It uses no GL and reads no clock. */
#pragma once
#include "common/hash_map.h"
#include "protocol/records/agents.h"
#include "protocol/view.h"

/* How many of an agent's latest waypoints are kept. */
enum { AGENT_WAYPOINTS = 6 };

typedef struct agent_waypoint {
    v3 position;
    double ms; /* when the agent is there, on the server's clock */
} agent_waypoint;

/* The path of one agent, as far as it has been received. */
typedef struct known_agent {
    uint32_t id;
    uint8_t count;   /* of waypoints; at least 2 */
    grid_point last; /* the latest waypoint, in integer steps of AGENT_STEP, so that moves add up exactly */
    agent_waypoint waypoints[AGENT_WAYPOINTS]; /* the oldest first */
} known_agent;

/* Where an agent was, and how it was moving, when it was last updated. */
typedef struct agent_pose {
    v3 position;
    float heading; /* radians counter-clockwise from east */
    float walked;  /* metres travelled, which wrap round; they set the phase of the gait */
    float speed;   /* horizontal, in metres a second */
    uint32_t id;
    uint8_t kind;           /* an agent_kind */
    uint8_t frames_to_skip; /* before the pose is next updated */
    double ms;              /* the server's time at the last update, or 0 before the first */
} agent_pose;

/* All known agents. A zeroed set is empty. */
typedef struct agent_set {
    ARRAY(known_agent) known;
    ARRAY(agent_pose) poses; /* parallel to `known` */
    hash_map slots;          /* from an agent's id to its index in both arrays */
    double clock_offset_ms;  /* the server's clock minus ours */
    bool has_clock;          /* the offset has been estimated */
    /* 0 while the server still has agents to send for the latest view that it has received. After that, the
     * number of views that it has received. */
    uint32_t complete_views;
} agent_set;

/* Adds the waypoints in the body of an agents record. Returns false if the record is not valid. */
bool agents_receive(agent_set *set, wire_reader body, double now_ms);
/* Updates the poses, and removes the agents that have passed their last waypoint. Call it once for each
 * frame. Agents are updated less often beyond f->throttle.distance, where the server's quality setting starts
 * to reduce detail. */
void agents_move(agent_set *set, const frustum *f, double now_ms);
void agents_free(agent_set *set);
