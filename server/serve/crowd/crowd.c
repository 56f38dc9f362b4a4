/* Finds where an agent (a person or a car) is at a given time, by a binary search of its track, which is a
 * list of timed waypoints. Those times are track time, which runs at the agent's own pace and repeats. */
#include "server/serve/crowd/crowd.h"

#include <assert.h>

/* An agent still counts as present this far outside the times of its track, to allow for rounding. */
#define PRESENCE_TOLERANCE 1e-3
/* A waypoint must lie this many seconds ahead to count as the next one. The protocol rounds times to ticks of
 * AGENT_TICK_MS, and this margin keeps that rounding from sending the last waypoint twice. */
#define MIN_NEXT_SECONDS 0.02

static double track_time_of(const crowd *population, const agent *mover, double time) {
    double unwrapped = (time - population->epoch) * mover->pace + mover->phase;
    return unwrapped - floor(unwrapped / mover->period) * mover->period;
}

/* Returns the first waypoint after this track time, or else the last. It is never the first of the track, so
 * there is always one before it. */
static const waypoint *waypoint_after(const crowd *population, track path, double track_time) {
    assert(path.count >= 2 && path.first + path.count <= population->waypoints.count);
    const waypoint *low = population->waypoints.items + path.first + 1;
    const waypoint *high = low + path.count - 2; /* the track's last waypoint */
    while (low < high) {
        const waypoint *middle = low + (high - low) / 2;
        if (middle->time > track_time)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

bool crowd_position(const crowd *population, uint32_t id, double time, v3 *position) {
    assert(id < population->agents.count);
    const agent *mover = &population->agents.items[id];
    double track_time = track_time_of(population, mover, time);
    const waypoint *to = waypoint_after(population, mover->track, track_time);
    const waypoint *from = to - 1;
    double t = clamp((track_time - from->time) / (to->time - from->time), 0, 1);
    *position = v3_mix(from->position, to->position, t);
    return track_time >= from->time - PRESENCE_TOLERANCE && track_time <= to->time + PRESENCE_TOLERANCE;
}

bool crowd_next(const crowd *population, uint32_t id, double time, double interval, waypoint *next) {
    assert(id < population->agents.count);
    const agent *mover = &population->agents.items[id];
    const waypoint *first = population->waypoints.items + mover->track.first;
    const waypoint *last = first + mover->track.count - 1;
    double track_time = track_time_of(population, mover, time);
    double wanted = track_time + interval * mover->pace;

    /* A track that fills the whole period is a closed loop, so the search goes on into a later lap. */
    if (wanted >= mover->period && last->time >= mover->period) {
        track_time -= floor(wanted / mover->period) * mover->period;
        wanted = track_time + interval * mover->pace;
    }

    const waypoint *found = waypoint_after(population, mover->track, wanted);
    *next = (waypoint){.position = found->position, .time = time + (found->time - track_time) / mover->pace};
    return next->time > time + MIN_NEXT_SECONDS;
}

void crowd_free(crowd *population) {
    array_free(&population->waypoints);
    array_free(&population->agents);
}
