/* crowd_feed.h: sends one viewer the waypoints of the agents in its view, nearest first, within a rate. No
 * I/O. */
#pragma once
#include "protocol/view.h"
#include "server/serve/crowd/crowd.h"

enum { FEED_BYTES_PER_SECOND = 80000, FEED_EVERY_MS = 100 };

/* What the feeds of one thread share. Set `crowd` and zero the rest. */
typedef struct crowd_positions {
    const crowd *crowd;
    double time;
    unsigned turn;
    v3 *positions; /* at about that time; x is NAN for an agent that is nowhere */
    ARRAY(uint64_t) due;
    ARRAY(agent_update) updates;
} crowd_positions;

/* A zeroed one has sent nothing. */
typedef struct crowd_feed {
    struct sent_waypoint *sent; /* the last of each agent */
    double time, allowance;
    uint32_t complete_views;
} crowd_feed;

/* `views` counts those that have come. Appends a record if there is anything to say. */
void crowd_feed_send(crowd_feed *f, crowd_positions *m, const view *v, uint32_t views, double now,
                     byte_array *out);
void crowd_positions_free(crowd_positions *m);
