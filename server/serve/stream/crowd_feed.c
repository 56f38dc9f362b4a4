#include "server/serve/stream/crowd_feed.h"

/* Seconds of its way that a viewer holds ahead. With the least span, that keeps within its waypoints. */
#define LEAD 1.0
#define MIN_SPAN 0.4
/* Eq. 1: frames between updates, for each metre beyond d. A frame counts as a thirtieth of a second. */
#define THETA 0.05
#define LONGEST_SPAN 10.0
/* Metres, and the pixels under which a person is not sent. */
#define HEIGHT 1.75
#define MIN_PIXELS 0.6
/* Metres around the view, for those about to walk in. */
#define MARGIN 6.0

enum { MAX_ALLOWANCE = FEED_BYTES_PER_SECOND / 5, TICKS_PER_SECOND = 1000 / AGENT_TICK_MS };

/* The low bits of each are enough to take differences. */
typedef struct sent_waypoint {
    uint32_t place[3], tick;
} sent_waypoint;

/* These places only say who is in view. A few people are moved at a time, so that no call takes long. */
static void move_to(crowd_positions *m, double now) {
    enum { TURNS = 16 };
    bool is_stale = !m->positions || fabs(now - m->time) > 0.5;
    if (!is_stale && fabs(now - m->time) < 0.9e-3 * FEED_EVERY_MS) return;
    if (!m->positions) m->positions = allocate(m->crowd->agents.count, sizeof *m->positions);
    m->time = now;
    m->turn = (m->turn + 1) % TURNS;
    for (uint32_t i = 0; i < m->crowd->agents.count; i++) {
        bool is_due = is_stale || i / 64 % TURNS == m->turn || m->crowd->agents.items[i].kind == AGENT_CAR ||
                      isnan(m->positions[i].x);
        if (is_due && !crowd_position(m->crowd, i, now, &m->positions[i])) m->positions[i].x = NAN;
    }
}

/* Seconds that the viewer holds of an agent beyond this tick. */
static double held_ahead(const sent_waypoint *sent, uint64_t tick) {
    return sent->tick ? (int32_t)(sent->tick - (uint32_t)tick) / (double)TICKS_PER_SECOND : -1;
}

/* Each is a distance in decimetres above an id. */
static void find_due(const crowd_feed *f, crowd_positions *m, const frustum *seen, uint64_t tick) {
    double reach =
        HEIGHT * seen->focal * seen->throttle.resolution / (MIN_PIXELS * seen->throttle.point_size);
    double margins[4];
    for (int side = 0; side < 4; side++) margins[side] = -MARGIN * v3_length(seen->planes[side]);
    m->due.count = 0;
    for (uint32_t id = 0; id < m->crowd->agents.count; id++) {
        if (held_ahead(&f->sent[id], tick) >= LEAD) continue;
        v3 away = v3_sub(m->positions[id], seen->eye);
        double farthest = m->crowd->agents.items[id].kind == AGENT_CAR ? 2 * reach : reach;
        bool is_seen = v3_dot(away, away) < farthest * farthest;
        for (int side = 0; is_seen && side < 4; side++)
            is_seen = v3_dot(away, seen->planes[side]) > margins[side];
        if (is_seen) array_push(&m->due, (uint64_t)fmin(10 * v3_length(away), UINT32_MAX) << 32 | id);
    }
    array_sort(&m->due, ascending_u64);
}

static void add_updates(crowd_feed *f, crowd_positions *m, uint32_t id, double span, uint64_t tick) {
    sent_waypoint *sent = &f->sent[id];
    double now = (double)tick / TICKS_PER_SECOND;
    agent_update u = {
        .id = id, .is_spawn = held_ahead(sent, tick) < 0, .kind = m->crowd->agents.items[id].kind};
    if (u.is_spawn) {
        v3 place;
        if (!crowd_position(m->crowd, id, now, &place)) return;
        u.from = grid_snap(place, AGENT_STEP);
        *sent = (sent_waypoint){{(uint32_t)u.from.at[0], (uint32_t)u.from.at[1], (uint32_t)u.from.at[2]},
                                (uint32_t)tick};
    }
    /* Less than the least span would still be a corner that must not be cut. */
    for (waypoint next;
         held_ahead(sent, tick) < LEAD && crowd_next(m->crowd, id, now + held_ahead(sent, tick),
                                                     u.is_spawn && span <= MIN_SPAN ? 0.03 : span, &next);
         u.is_spawn = false) {
        grid_point to = grid_snap(next.position, AGENT_STEP);
        for (int i = 0; i < 3; i++) {
            u.move.at[i] = (int32_t)((uint32_t)to.at[i] - sent->place[i]);
            sent->place[i] = (uint32_t)to.at[i];
        }
        u.ticks = (uint32_t)clamp(round((next.time - now - held_ahead(sent, tick)) * TICKS_PER_SECOND), 1,
                                  INT32_MAX / 2);
        sent->tick += u.ticks;
        f->allowance -= (double)agent_update_bytes(&u);
        array_push(&m->updates, u);
    }
}

/* Those of one agent stay in order. */
static void sort_updates(crowd_positions *m) {
    m->due.count = 0;
    for (size_t i = 0; i < m->updates.count; i++)
        array_push(&m->due, (uint64_t)m->updates.items[i].id << 32 | i);
    array_sort(&m->due, ascending_u64);
    agent_update *unsorted = copy_bytes(m->updates.items, m->updates.count * sizeof *unsorted);
    for (size_t i = 0; i < m->updates.count; i++) m->updates.items[i] = unsorted[(uint32_t)m->due.items[i]];
    free(unsorted);
}

void crowd_feed_send(crowd_feed *f, crowd_positions *m, const view *v, uint32_t views, double now,
                     byte_array *out) {
    if (fabs(now - f->time) < 0.9e-3 * FEED_EVERY_MS) return;
    if (!f->sent) f->sent = allocate(m->crowd->agents.count, sizeof *f->sent);
    f->allowance = fmin(f->allowance + fmax(now - f->time, 0) * FEED_BYTES_PER_SECOND, MAX_ALLOWANCE);
    f->time = now;
    move_to(m, now);
    frustum seen = frustum_of(v);
    agents_header head = {(uint64_t)(now * TICKS_PER_SECOND), 0, grid_snap(seen.eye, AGENT_STEP)};
    find_due(f, m, &seen, head.tick);
    size_t done = m->updates.count = 0;
    for (; done < m->due.count && f->allowance > 0; done++) {
        double beyond = (double)(m->due.items[done] >> 32) / 10 - seen.throttle.distance;
        add_updates(f, m, (uint32_t)m->due.items[done], clamp(THETA * beyond / 30, MIN_SPAN, LONGEST_SPAN),
                    head.tick);
    }
    head.complete_views = done == m->due.count ? views : 0;
    if (!m->updates.count && head.complete_views == f->complete_views) return;
    f->complete_views = head.complete_views;
    sort_updates(m);
    agents_encode(head, m->updates.items, m->updates.count, out);
}

void crowd_positions_free(crowd_positions *m) {
    free(m->positions);
    array_free(&m->due);
    array_free(&m->updates);
}
