/* agents.c: interpolates agents, the people and cars of a crowd, between the waypoints that the server
 * sends. */
#include "client/stream/agents.h"

#include <assert.h>

/* Distant agents are updated less often. The throttle, the quality setting that the server chooses for this
 * viewer, says from what distance on. Each metre beyond it adds this many frames between updates. This is
 * theta in eq. 1 of Lyu et al., 2018. */
#define SKIPPED_FRAMES_PER_METRE 0.05
/* An agent stands this long at its last waypoint before it is removed, in case the next one is late. */
#define GRACE_MS 400.0
/* The time constant with which an agent's heading follows its direction of travel. */
#define HEADING_LAG_MS 180.0
/* The distance walked wraps round at this many metres, so that a float keeps it precise. */
#define WALKED_WRAP_METRES 1500
/* Waypoints lie on an integer grid with a spacing of AGENT_STEP metres. Their coordinates are clamped to
 * this, so that no run of moves can overflow them. */
#define MAX_GRID_COORDINATE 1e15
/* How far each record may lower the estimate of the clock offset. */
#define CLOCK_DECAY_MS 0.2
/* A record that seems this much later than the estimate means that the server's clock has been set back. */
#define CLOCK_RESET_MS 5000

enum {
    MAX_SKIPPED_FRAMES = 30,
    MAX_KNOWN_AGENTS = 300000, /* bounds the memory that a server can make a viewer use */
};

/* Appends a waypoint, and drops the oldest if the list is full. */
static void add_waypoint(known_agent *known, grid_point point, double ms) {
    assert(known->count <= AGENT_WAYPOINTS);
    if (known->count == AGENT_WAYPOINTS) {
        known->count--;
        memmove(known->waypoints, known->waypoints + 1, known->count * sizeof *known->waypoints);
    }
    for (int i = 0; i < 3; i++)
        known->last.at[i] = (int64_t)clamp((double)point.at[i], -MAX_GRID_COORDINATE, MAX_GRID_COORDINATE);
    known->waypoints[known->count].position = grid_to_metres(known->last, AGENT_STEP);
    known->waypoints[known->count++].ms = ms;
}

static void apply_update(agent_set *set, const agent_update *update, double ms) {
    uint32_t slot = hash_map_get(&set->slots, update->id);
    if (slot == NO_INDEX) {
        if (!update->is_spawn || set->known.count == MAX_KNOWN_AGENTS) return;
        slot = *hash_map_get_or_add(&set->slots, update->id, (uint32_t)set->known.count);
        array_push(&set->known, (known_agent){.id = update->id});
        array_push(&set->poses, (agent_pose){.id = update->id, .kind = update->kind});
    }
    known_agent *known = &set->known.items[slot];
    if (update->is_spawn) {
        known->count = 0;
        add_waypoint(known, update->from, ms);
    }
    grid_point to = known->last;
    for (int i = 0; i < 3; i++) to.at[i] += update->move.at[i];
    add_waypoint(known, to, known->waypoints[known->count - 1].ms + (double)update->ticks * AGENT_TICK_MS);
}

/* Estimates the server's clock minus ours, given one sample of that difference. Network delay only ever makes
 * a sample too small, so the largest sample is the best. The estimate decays a little with each record, to
 * follow a clock that drifts. */
static void update_clock_offset(agent_set *set, double sample_ms) {
    if (set->has_clock && sample_ms > set->clock_offset_ms - CLOCK_RESET_MS)
        set->clock_offset_ms = fmax(sample_ms, set->clock_offset_ms - CLOCK_DECAY_MS);
    else
        set->clock_offset_ms = sample_ms;
    set->has_clock = true;
}

bool agents_receive(agent_set *set, wire_reader body, double now_ms) {
    agents_header header;
    if (!agents_decode_header(&body, &header)) return false;
    double server_ms = (double)header.tick * AGENT_TICK_MS;
    update_clock_offset(set, server_ms - now_ms);
    set->complete_views = header.complete_views;

    agent_update update = {0};
    while (agents_decode_next(&body, &header, &update)) apply_update(set, &update, server_ms);
    return !body.failed;
}

/* Moves a pose to where the agent is at the server's time `ms`. The first update counts as infinitely long
 * after the one before, so the heading is set at once. No update adds more than a second's walk to `walked`.
 */
static void update_pose(const known_agent *known, agent_pose *pose, double ms) {
    assert(known->count >= 2);
    int next = 1;
    while (next + 1 < known->count && known->waypoints[next].ms < ms) next++;
    const agent_waypoint *from = &known->waypoints[next - 1];
    const agent_waypoint *to = &known->waypoints[next];

    v3 segment = v3_sub(to->position, from->position);
    double duration_ms = fmax(to->ms - from->ms, 1);
    double t = (ms - from->ms) / duration_ms;
    double elapsed_ms = pose->ms != 0 ? fmax(ms - pose->ms, 0) : INFINITY;
    double length = sqrt(segment.x * segment.x + segment.y * segment.y);
    pose->position = v3_add_scaled(from->position, segment, clamp(t, 0, 1));
    pose->speed = t <= 1 ? (float)(1e3 * length / duration_ms) : 0;
    pose->walked =
        fmodf(pose->walked + pose->speed * (float)fmin(elapsed_ms, 1e3) / 1e3f, WALKED_WRAP_METRES);

    /* Ease the heading toward the direction of travel, through the smaller angle. */
    float angle = 0;
    if (length > 0)
        angle = remainderf(atan2f((float)segment.y, (float)segment.x) - pose->heading, 2 * (float)M_PI);
    pose->heading += angle * (float)fmin(elapsed_ms / HEADING_LAG_MS, 1);
    pose->ms = ms;
}

/* Removes an agent by moving the last one into its slot. */
static void remove_agent(agent_set *set, size_t slot) {
    hash_map_remove(&set->slots, set->known.items[slot].id);
    set->known.items[slot] = set->known.items[--set->known.count];
    set->poses.items[slot] = set->poses.items[--set->poses.count];
    if (slot < set->known.count)
        *hash_map_get_or_add(&set->slots, set->known.items[slot].id, 0) = (uint32_t)slot;
}

void agents_move(agent_set *set, const frustum *f, double now_ms) {
    assert(set->poses.count == set->known.count);
    double server_ms = now_ms + set->clock_offset_ms;
    /* Backwards, so that a removal moves only an agent that has been visited. */
    for (size_t i = set->poses.count; i-- > 0;) {
        agent_pose *pose = &set->poses.items[i];
        const known_agent *known = &set->known.items[i];
        if (pose->frames_to_skip) {
            pose->frames_to_skip--;
            continue;
        }
        if (server_ms > known->waypoints[known->count - 1].ms + GRACE_MS) {
            remove_agent(set, i);
            continue;
        }
        update_pose(known, pose, server_ms);
        double metres_beyond = v3_distance(pose->position, f->eye) - f->throttle.distance;
        /* Of the frames from one update to the next, all but one are skipped. */
        pose->frames_to_skip =
            (uint8_t)clamp(SKIPPED_FRAMES_PER_METRE * metres_beyond - 1, 0, MAX_SKIPPED_FRAMES);
    }
}

void agents_free(agent_set *set) {
    array_free(&set->known);
    array_free(&set->poses);
    hash_map_free(&set->slots);
}
