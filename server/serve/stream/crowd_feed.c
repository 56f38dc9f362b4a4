/* Chooses the waypoints of agents (people and cars) that one viewer is sent. An agent is due when it is in
 * view and the viewer's copy of its path ends within LEAD_SECONDS. Due agents are served nearest first, until
 * the byte budget is spent.
 *
 * Distant agents get fewer waypoints, after equation 1 of Lyu et al. (2018): beyond a distance d, an agent at
 * distance x is updated every (x - d) * theta frames. The viewer's throttle, its quality setting, gives d. */
#include "server/serve/stream/crowd_feed.h"

#include <assert.h>

/* How far ahead the viewer should know each path, and the range of the time between two waypoints. A viewer
 * stores only a few waypoints for an agent, so LEAD_SECONDS must not span many minimum intervals. */
#define LEAD_SECONDS 1.0
#define MIN_INTERVAL_SECONDS 0.4
#define MAX_INTERVAL_SECONDS 10.0
/* The minimum interval for the first waypoint of a near agent that has just come into view. It may be about
 * to turn a corner, and skipping that waypoint would take it through the wall. */
#define SPAWN_INTERVAL_SECONDS 0.03

/* Theta, in frames per metre, is the low end of the paper's range. We convert frames at a fixed rate. */
#define THETA 0.05
#define FRAMES_PER_SECOND 30

/* A person of this height in metres is not sent when smaller than MIN_PIXELS on the screen. */
#define PERSON_HEIGHT 1.75
#define MIN_PIXELS 0.6
/* Cars are larger, and are sent up to this many times as far. */
#define CAR_RANGE_FACTOR 2
/* Metres added around the view frustum, for agents that are about to enter it. */
#define VIEW_MARGIN 6.0

/* The least time between two records to a viewer, or two refreshes of the shared positions. It is nine tenths
 * of FEED_INTERVAL_MS, in seconds, so that a timer that fires early skips none. */
#define MIN_FEED_SECONDS (0.9e-3 * FEED_INTERVAL_MS)
/* Shared positions that have not been refreshed for this long are all computed again. */
#define STALE_SECONDS 0.5

enum {
    MAX_BYTE_BUDGET = FEED_BYTES_PER_SECOND / 5, /* a burst is at most a fifth of a second's data */
    TICKS_PER_SECOND = 1000 / AGENT_TICK_MS,
    DECIMETRES_PER_METRE = 10,
    /* People's positions are refreshed one slice at a time. Their ids are dealt to the slices in turn, in
     * runs of SLICE_RUN. */
    SLICES = 16,
    SLICE_RUN = 64,
};

/* The last waypoint that the viewer was sent for one agent. Moves are sent as differences, so the low 32 bits
 * of each value are enough. */
typedef struct sent_waypoint {
    uint32_t position[3]; /* in steps of AGENT_STEP metres */
    uint32_t tick;        /* when the agent gets there, in units of AGENT_TICK_MS; 0 if none has been sent */
} sent_waypoint;

/* Updates the agents' positions that all viewers on this thread share. They only decide who is in view, so
 * they need not be exact. To save time, each call moves only one slice of the people. Cars are fast and
 * absent agents may appear, so those are updated every time. */
static void refresh_positions(crowd_positions *shared, double now) {
    bool is_stale = !shared->positions || fabs(now - shared->time) > STALE_SECONDS;
    if (!is_stale && fabs(now - shared->time) < MIN_FEED_SECONDS) return;
    if (!shared->positions)
        shared->positions = allocate(shared->crowd->agents.count, sizeof *shared->positions);
    shared->time = now;
    shared->slice = (shared->slice + 1) % SLICES;

    for (uint32_t id = 0; id < shared->crowd->agents.count; id++) {
        bool needs_refresh = is_stale || id / SLICE_RUN % SLICES == shared->slice ||
                             shared->crowd->agents.items[id].kind == AGENT_CAR ||
                             isnan(shared->positions[id].x);
        if (needs_refresh && !crowd_position(shared->crowd, id, now, &shared->positions[id]))
            shared->positions[id].x = NAN;
    }
}

/* Returns the seconds from `tick` until the end of the viewer's copy of an agent's path. It is negative if
 * the viewer does not have the agent, or no longer does. */
static double seconds_buffered(const sent_waypoint *sent, uint64_t tick) {
    return sent->tick ? (int32_t)(sent->tick - (uint32_t)tick) / (double)TICKS_PER_SECOND : -1;
}

/* Fills sort_keys with the agents that are due, nearest first. A key has the distance in decimetres in its
 * high 32 bits, and the agent's id in the low ones. */
static void find_due_agents(const crowd_feed *feed, crowd_positions *shared, const frustum *visible,
                            uint64_t tick) {
    double person_range = PERSON_HEIGHT * visible->focal * visible->throttle.resolution /
                          (MIN_PIXELS * visible->throttle.point_size);
    /* One margin for each side plane of the frustum, scaled because their normals are not of unit length. */
    double margins[4];
    for (int side = 0; side < 4; side++) margins[side] = -VIEW_MARGIN * v3_length(visible->planes[side]);

    shared->sort_keys.count = 0;
    for (uint32_t id = 0; id < shared->crowd->agents.count; id++) {
        if (seconds_buffered(&feed->sent[id], tick) >= LEAD_SECONDS) continue;
        v3 from_eye = v3_sub(shared->positions[id], visible->eye);
        bool is_car = shared->crowd->agents.items[id].kind == AGENT_CAR;
        double range = is_car ? CAR_RANGE_FACTOR * person_range : person_range;
        bool is_visible = v3_dot(from_eye, from_eye) < range * range; /* false for NAN: an absent agent */
        for (int side = 0; is_visible && side < 4; side++)
            is_visible = v3_dot(from_eye, visible->planes[side]) > margins[side];
        if (!is_visible) continue;
        uint64_t decimetres = (uint64_t)fmin(DECIMETRES_PER_METRE * v3_length(from_eye), UINT32_MAX);
        array_push(&shared->sort_keys, decimetres << 32 | id);
    }
    array_sort(&shared->sort_keys, ascending_u64);
}

/* Extends the viewer's copy of one agent's path to LEAD_SECONDS, skipping waypoints that come within
 * `interval` seconds of the one before. An agent that the viewer does not have is first spawned at its
 * current position. */
static void add_agent_updates(crowd_feed *feed, crowd_positions *shared, uint32_t id, double interval,
                              uint64_t tick) {
    assert(id < shared->crowd->agents.count);
    sent_waypoint *sent = &feed->sent[id];
    double now = (double)tick / TICKS_PER_SECOND;
    agent_update update = {
        .id = id, .is_spawn = seconds_buffered(sent, tick) < 0, .kind = shared->crowd->agents.items[id].kind};
    if (update.is_spawn) {
        v3 position;
        if (!crowd_position(shared->crowd, id, now, &position)) return;
        update.from = grid_snap(position, AGENT_STEP);
        for (int axis = 0; axis < 3; axis++) sent->position[axis] = (uint32_t)update.from.at[axis];
        sent->tick = (uint32_t)tick;
    }

    while (seconds_buffered(sent, tick) < LEAD_SECONDS) {
        double buffered = seconds_buffered(sent, tick);
        bool is_near_spawn = update.is_spawn && interval <= MIN_INTERVAL_SECONDS;
        waypoint next;
        if (!crowd_next(shared->crowd, id, now + buffered, is_near_spawn ? SPAWN_INTERVAL_SECONDS : interval,
                        &next))
            break;

        grid_point to = grid_snap(next.position, AGENT_STEP);
        for (int axis = 0; axis < 3; axis++) {
            update.move.at[axis] = (int32_t)((uint32_t)to.at[axis] - sent->position[axis]);
            sent->position[axis] = (uint32_t)to.at[axis];
        }
        double duration = next.time - now - buffered;
        /* The upper bound keeps the signed difference in seconds_buffered from wrapping. */
        update.ticks = (uint32_t)clamp(round(duration * TICKS_PER_SECOND), 1, INT32_MAX / 2);
        sent->tick += update.ticks;

        feed->byte_budget -= (double)agent_update_bytes(&update);
        array_push(&shared->updates, update);
        update.is_spawn = false;
    }
}

/* The record needs its updates in order of id. Each key ends with the update's index, which makes the sort
 * stable, so one agent's waypoints stay in order. */
static void sort_updates_by_id(crowd_positions *shared) {
    shared->sort_keys.count = 0;
    for (size_t i = 0; i < shared->updates.count; i++)
        array_push(&shared->sort_keys, (uint64_t)shared->updates.items[i].id << 32 | i);
    array_sort(&shared->sort_keys, ascending_u64);

    agent_update *unsorted = copy_bytes(shared->updates.items, shared->updates.count * sizeof *unsorted);
    for (size_t i = 0; i < shared->updates.count; i++)
        shared->updates.items[i] = unsorted[(uint32_t)shared->sort_keys.items[i]];
    free(unsorted);
}

void crowd_feed_send(crowd_feed *feed, crowd_positions *shared, const view *current, uint32_t view_count,
                     double now, byte_array *out) {
    assert(shared->crowd);
    if (fabs(now - feed->time) < MIN_FEED_SECONDS) return;
    if (!feed->sent) feed->sent = allocate(shared->crowd->agents.count, sizeof *feed->sent);
    double elapsed = fmax(now - feed->time, 0);
    feed->byte_budget = fmin(feed->byte_budget + elapsed * FEED_BYTES_PER_SECOND, MAX_BYTE_BUDGET);
    feed->time = now;

    refresh_positions(shared, now);
    frustum visible = frustum_of(current);
    agents_header header = {.tick = (uint64_t)(now * TICKS_PER_SECOND),
                            .origin = grid_snap(visible.eye, AGENT_STEP)};
    find_due_agents(feed, shared, &visible, header.tick);

    shared->updates.count = 0;
    size_t served = 0;
    for (; served < shared->sort_keys.count && feed->byte_budget > 0; served++) {
        uint64_t key = shared->sort_keys.items[served];
        double distance = (double)(key >> 32) / DECIMETRES_PER_METRE;
        double frames = THETA * (distance - visible.throttle.distance);
        double interval = clamp(frames / FRAMES_PER_SECOND, MIN_INTERVAL_SECONDS, MAX_INTERVAL_SECONDS);
        uint32_t id = (uint32_t)key;
        add_agent_updates(feed, shared, id, interval, header.tick);
    }

    /* The viewer is told when it has every agent in its view, even if that takes an empty record. */
    header.complete_views = served == shared->sort_keys.count ? view_count : 0;
    if (!shared->updates.count && header.complete_views == feed->complete_views) return;
    feed->complete_views = header.complete_views;
    sort_updates_by_id(shared);
    agents_encode(header, shared->updates.items, shared->updates.count, out);
}

void crowd_positions_free(crowd_positions *shared) {
    free(shared->positions);
    array_free(&shared->sort_keys);
    array_free(&shared->updates);
}
