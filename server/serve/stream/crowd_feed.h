/* crowd_feed.h: streams the movement of agents (the people and cars of a crowd) to one viewer. The viewer is
 * sent waypoints a little ahead of time, and interpolates between them. Only agents in its view are sent,
 * nearest first, up to a fixed data rate. The viewer's session calls this module, which does no I/O. */
#pragma once
#include "protocol/view.h"
#include "server/serve/crowd/crowd.h"

enum {
    FEED_BYTES_PER_SECOND = 80000, /* for one viewer */
    FEED_INTERVAL_MS = 100,        /* between two records */
};

/* The approximate position of every agent, which all feeds on one thread share to find the agents in view.
 * Set `crowd`, and zero the rest. */
typedef struct crowd_positions {
    const crowd *crowd;
    double time;    /* of the latest refresh, in seconds */
    unsigned slice; /* people are refreshed a slice at a time; this is the latest slice */
    v3 *positions;  /* by agent id; x is NAN for an agent that is absent at the moment */

    /* Scratch space for crowd_feed_send. */
    ARRAY(uint64_t) sort_keys;
    ARRAY(agent_update) updates;
} crowd_positions;

/* The state for one viewer. Zero it to start, and release `sent` with free(). */
typedef struct crowd_feed {
    struct sent_waypoint *sent; /* by agent id: the last waypoint that the viewer was sent */
    double time;                /* when a record was last due, in seconds */
    double byte_budget;         /* a token bucket that fills at FEED_BYTES_PER_SECOND */
    /* As last sent in agents_header: the viewer's count of views if it has been sent every agent in the
     * latest one, and otherwise 0. */
    uint32_t complete_views;
} crowd_feed;

/* Appends a record of agent updates to `out`, if one is due and there is anything new. `current` is the
 * viewer's latest view, and `view_count` the number of views that it has sent. `now` is in seconds, on the
 * crowd's clock. */
void crowd_feed_send(crowd_feed *feed, crowd_positions *shared, const view *current, uint32_t view_count,
                     double now, byte_array *out);
void crowd_positions_free(crowd_positions *shared);
