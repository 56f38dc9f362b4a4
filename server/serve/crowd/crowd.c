#include "server/serve/crowd/crowd.h"

static double own_time(const crowd *c, const agent *a, double time) {
    double own = (time - c->epoch) * a->pace + a->phase;
    return own - floor(own / a->period) * a->period;
}

/* The first one after this time, or the last. */
static const waypoint *waypoint_after(const crowd *c, track t, double time) {
    const waypoint *low = c->waypoints.items + t.first + 1;
    const waypoint *high = low + t.count - 2;
    while (low < high) {
        const waypoint *middle = low + (high - low) / 2;
        if (middle->time > time)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

bool crowd_position(const crowd *c, uint32_t id, double time, v3 *place) {
    const agent *a = &c->agents.items[id];
    double own = own_time(c, a, time);
    const waypoint *to = waypoint_after(c, a->track, own);
    const waypoint *from = to - 1;
    *place = v3_mix(from->position, to->position, clamp((own - from->time) / (to->time - from->time), 0, 1));
    return own >= from->time - 1e-3 && own <= to->time + 1e-3;
}

bool crowd_next(const crowd *c, uint32_t id, double time, double span, waypoint *next) {
    const agent *a = &c->agents.items[id];
    const waypoint *first = c->waypoints.items + a->track.first;
    const waypoint *last = first + a->track.count - 1;
    double own = own_time(c, a, time);
    double wanted = own + span * a->pace;
    /* A track that takes the whole period ends where it starts. */
    if (wanted >= a->period && last->time >= a->period) {
        own -= floor(wanted / a->period) * a->period;
        wanted = own + span * a->pace;
    }
    const waypoint *found = waypoint_after(c, a->track, wanted);
    *next = (waypoint){found->position, time + (found->time - own) / a->pace};
    return next->time > time + 0.02;
}

void crowd_free(crowd *c) {
    array_free(&c->waypoints);
    array_free(&c->agents);
}
