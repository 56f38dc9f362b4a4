#include "client/stream/agents.h"

/* Eq. 1 of Lyu et al.: frames between updates, for each metre beyond d. */
#define THETA 0.05
/* It stands this long at its last waypoint, in case the next is late. */
#define GRACE_MS 400.0
#define TURN_MS 180.0

enum { MAX_WAIT = 30, MAX_KNOWN = 300000 };

static void add_waypoint(known_agent *a, grid_point place, double ms) {
    if (a->count == AGENT_WAYPOINTS)
        memmove(a->waypoints, a->waypoints + 1, --a->count * sizeof *a->waypoints);
    for (int i = 0; i < 3; i++) a->last.at[i] = (int64_t)clamp((double)place.at[i], -1e15, 1e15);
    a->waypoints[a->count].place = grid_to_metres(a->last, AGENT_STEP);
    a->waypoints[a->count++].ms = ms;
}

static void apply(agent_set *s, const agent_update *u, double ms) {
    uint32_t slot = hash_map_get(&s->slots, u->id);
    if (slot == NO_INDEX) {
        if (!u->is_spawn || s->known.count == MAX_KNOWN) return;
        slot = *hash_map_get_or_add(&s->slots, u->id, (uint32_t)s->known.count);
        array_push(&s->known, (known_agent){.id = u->id});
        array_push(&s->poses, (agent_pose){.id = u->id, .kind = u->kind});
    }
    known_agent *a = &s->known.items[slot];
    if (u->is_spawn) {
        a->count = 0;
        add_waypoint(a, u->from, ms);
    }
    grid_point to = a->last;
    for (int i = 0; i < 3; i++) to.at[i] += u->move.at[i];
    add_waypoint(a, to, a->waypoints[a->count - 1].ms + (double)u->ticks * AGENT_TICK_MS);
}

/* The record that came quickest tells the clocks apart best. The estimate also sinks a little toward each,
 * and jumps if the server's clock has been set. */
bool agents_receive(agent_set *s, wire_reader body, double now_ms) {
    agents_header head;
    if (!agents_decode_header(&body, &head)) return false;
    double ms = (double)head.tick * AGENT_TICK_MS;
    double offset = ms - now_ms;
    s->clock_offset_ms =
        s->has_clock && offset > s->clock_offset_ms - 5000 ? fmax(offset, s->clock_offset_ms - 0.2) : offset;
    s->has_clock = true;
    s->complete_views = head.complete_views;
    for (agent_update u = {0}; agents_decode_next(&body, &head, &u);) apply(s, &u, ms);
    return !body.failed;
}

static void place(const known_agent *a, agent_pose *pose, double ms) {
    int to = 1;
    while (to + 1 < a->count && a->waypoints[to].ms < ms) to++;
    v3 from = a->waypoints[to - 1].place;
    v3 way = v3_sub(a->waypoints[to].place, from);
    double takes_ms = fmax(a->waypoints[to].ms - a->waypoints[to - 1].ms, 1);
    double share = (ms - a->waypoints[to - 1].ms) / takes_ms;
    double passed_ms = pose->ms != 0 ? fmax(ms - pose->ms, 0) : INFINITY;
    double length = sqrt(way.x * way.x + way.y * way.y);
    pose->position = v3_add_scaled(from, way, clamp(share, 0, 1));
    pose->speed = share <= 1 ? (float)(1e3 * length / takes_ms) : 0;
    pose->walked = fmodf(pose->walked + pose->speed * (float)fmin(passed_ms, 1e3) / 1e3f, 1500);
    float turn =
        length > 0 ? remainderf(atan2f((float)way.y, (float)way.x) - pose->heading, 2 * (float)M_PI) : 0;
    pose->heading += turn * (float)fmin(passed_ms / TURN_MS, 1);
    pose->ms = ms;
}

static void drop(agent_set *s, size_t slot) {
    hash_map_remove(&s->slots, s->known.items[slot].id);
    s->known.items[slot] = s->known.items[--s->known.count];
    s->poses.items[slot] = s->poses.items[--s->poses.count];
    if (slot < s->known.count) *hash_map_get_or_add(&s->slots, s->known.items[slot].id, 0) = (uint32_t)slot;
}

void agents_move(agent_set *s, const frustum *f, double now_ms) {
    double ms = now_ms + s->clock_offset_ms;
    for (size_t i = s->poses.count; i-- > 0;) {
        agent_pose *pose = &s->poses.items[i];
        const known_agent *a = &s->known.items[i];
        if (pose->wait && pose->wait--) continue;
        if (ms > a->waypoints[a->count - 1].ms + GRACE_MS) {
            drop(s, i);
            continue;
        }
        place(a, pose, ms);
        pose->wait = (uint8_t)clamp(THETA * (v3_distance(pose->position, f->eye) - f->throttle.distance) - 1,
                                    0, MAX_WAIT);
    }
}

void agents_free(agent_set *s) {
    array_free(&s->known);
    array_free(&s->poses);
    hash_map_free(&s->slots);
}
