/* A walk is a few straight legs over free cells of one map, and the same way back. */
#include "server/serve/crowd/walks.h"

#include "common/random.h"
#include "server/serve/crowd/ground_map.h"

enum {
    MAX_TILES_ACROSS = 32, /* around the middle of the city */
    OPEN_GROUND = 25,      /* cells from a building */
    PAVEMENT = 5,          /* cells from the edge of a street, where most walks start */
    CELLS_PER_WALK = 60,
    DIRECTIONS = 32,
    LEGS = 5,
    SHORTEST_LEG = 3,
    LONGEST_LEG = 48,
    HEIGHT_EVERY = 6,
};

typedef struct planner {
    ground_map map;
    uint8_t room[MAP_SIDE][MAP_SIDE]; /* cells to the nearest that is not free; 0 in those */
    uint8_t scratch[MAP_SIDE][MAP_SIDE];
    v3 ways[DIRECTIONS];
    const city_header *city;
    bool has_streets;
    crowd *crowd;
    ARRAY(track) tracks;
} planner;

/* A chessboard distance transform, of cells that are 0 or UINT8_MAX. */
static void spread(uint8_t cells[MAP_SIDE][MAP_SIDE]) {
    for (int way = 1; way >= -1; way -= 2)
        for (int n = 1, y = way > 0 ? 1 : MAP_SIDE - 2; n < MAP_SIDE - 1; n++, y += way)
            for (int k = 1, x = way > 0 ? 1 : MAP_SIDE - 2; k < MAP_SIDE - 1; k++, x += way) {
                const uint8_t *before = &cells[y - way][x];
                int least = MIN_OF(MIN_OF(before[-1], before[0]), MIN_OF(before[1], cells[y][x - way]));
                cells[y][x] = (uint8_t)MIN_OF(cells[y][x], least + 1);
            }
}

static void measure_to(planner *p, uint8_t flags) {
    for (int i = 0; i < MAP_SIDE * MAP_SIDE; i++)
        p->scratch[i / MAP_SIDE][i % MAP_SIDE] =
            p->map.flags[i / MAP_SIDE][i % MAP_SIDE] & flags ? 0 : UINT8_MAX;
    spread(p->scratch);
}

/* A free cell has a whole cell between it and any wall. */
static void find_room(planner *p) {
    if (!p->has_streets) measure_to(p, MAP_BUILDING);
    for (int y = 0; y < MAP_SIDE; y++)
        for (int x = 0; x < MAP_SIDE; x++) {
            uint8_t flags = p->map.flags[y][x];
            bool is_inside = MIN_OF(x, y) > 0 && MAX_OF(x, y) < MAP_SIDE - 1;
            bool is_way =
                p->has_streets ? flags & MAP_STREET : p->scratch[y][x] <= OPEN_GROUND && !(flags & MAP_WATER);
            p->room[y][x] = is_inside && is_way ? UINT8_MAX : 0;
        }
    measure_to(p, MAP_BLOCKED);
    for (int i = 0; i < MAP_SIDE * MAP_SIDE; i++)
        if (p->scratch[i / MAP_SIDE][i % MAP_SIDE] <= 1) p->room[i / MAP_SIDE][i % MAP_SIDE] = 0;
    spread(p->room);
}

/* Metres. A step of a metre passes no cell that is farther than one from those that it lands in. */
static int free_run(const planner *p, v3 from, v3 way) {
    int run = 0;
    for (int room; run < LONGEST_LEG; run += MAX_OF(room - 2, 1)) {
        room = p->room[(int)(from.y + way.y * (run + 1))][(int)(from.x + way.x * (run + 1))];
        if (!room) break;
    }
    return MIN_OF(run, LONGEST_LEG);
}

static v3 on_ground(const planner *p, v3 at) {
    float height = p->map.heights[(int)at.y][(int)at.x];
    return v3_make(p->map.corner.x + at.x, p->map.corner.y + at.y, isnan(height) ? p->city->ground : height);
}

/* A waypoint's time is the metres walked. Long legs get more where the ground bends. */
static void add_leg(planner *p, v3 from, v3 way, int length) {
    for (int walked = 0; walked < length;) {
        waypoint last = p->crowd->waypoints.items[p->crowd->waypoints.count - 1];
        int reach = length - walked;
        v3 end = on_ground(p, v3_add_scaled(from, way, length));
        for (int step = HEIGHT_EVERY; step + SHORTEST_LEG <= reach; step += HEIGHT_EVERY) {
            v3 between = on_ground(p, v3_add_scaled(from, way, walked + step));
            if (fabs(between.z - v3_mix(last.position, end, (double)step / reach).z) < 0.08) continue;
            end = between;
            reach = step;
        }
        array_push(&p->crowd->waypoints, (waypoint){end, last.time + reach});
        walked += reach;
    }
}

/* Long runs lie along a street, and the ways that keep to its edge are its pavements. */
static int choose_way(const planner *p, v3 at, int before, rng *r, int *length) {
    int best = 0;
    double most = 0;
    for (int i = 0; i < DIRECTIONS; i++) {
        if (before >= 0 && v3_dot(p->ways[i], p->ways[before]) < -0.3) continue;
        int run = free_run(p, at, p->ways[i]);
        v3 end = v3_add_scaled(at, p->ways[i], 0.7 * run);
        double score = run * rng_between(r, 0.8, 1) /
                       (4 + abs(p->room[(int)end.y][(int)end.x] - p->room[(int)at.y][(int)at.x]));
        if (score > most) best = i, *length = run;
        most = fmax(most, score);
    }
    return best;
}

static void add_walk(planner *p, v3 at, rng *r) {
    size_t first = p->crowd->waypoints.count;
    array_push(&p->crowd->waypoints, (waypoint){on_ground(p, at), 0});
    for (int leg = 0, way = -1; leg < LEGS; leg++) {
        int length = 0;
        way = choose_way(p, at, way, r, &length);
        length -= length / 8;
        if (length < SHORTEST_LEG) break;
        add_leg(p, at, p->ways[way], length);
        at = v3_add_scaled(at, p->ways[way], length);
    }
    size_t turn = p->crowd->waypoints.count - 1;
    for (size_t i = turn; i-- > first;) {
        waypoint back = {p->crowd->waypoints.items[i].position,
                         2 * p->crowd->waypoints.items[turn].time - p->crowd->waypoints.items[i].time};
        array_push(&p->crowd->waypoints, back);
    }
    if (turn == first) p->crowd->waypoints.count = first;
    if (turn > first)
        array_push(&p->tracks, (track){(uint32_t)first, (uint32_t)(p->crowd->waypoints.count - first)});
}

static void plan_tile(planner *p, double walks_per_cell, rng r) {
    find_room(p);
    for (int y = MAP_MARGIN; y < MAP_MARGIN + MAP_TILE; y++)
        for (int x = MAP_MARGIN; x < MAP_MARGIN + MAP_TILE; x++) {
            int room = p->room[y][x];
            if (!room || rng_unit(&r) * (p->has_streets && room > PAVEMENT ? 12 : 1) >= walks_per_cell)
                continue;
            v3 at = v3_make(x + rng_unit(&r), y, 0);
            at.y += rng_unit(&r);
            add_walk(p, at, &r);
        }
}

static bool plan_tiles(planner *p, map_source *source, size_t count, uint64_t seed, error_message *err) {
    int64_t low[2];
    int64_t high[2];
    for (int i = 0; i < 2; i++) {
        int64_t middle = (int64_t)floor(box3_centre(p->city->bounds).at[i] / MAP_TILE);
        low[i] = MAX_OF((int64_t)floor((p->city->bounds.min.at[i] - OPEN_GROUND) / MAP_TILE),
                        middle - MAX_TILES_ACROSS / 2);
        high[i] = MIN_OF((int64_t)floor((p->city->bounds.max.at[i] + OPEN_GROUND) / MAP_TILE),
                         middle + MAX_TILES_ACROSS / 2);
    }
    /* About a walk for each agent, if a twentieth of the city is free. */
    v3 size = box3_size(p->city->bounds);
    double area = fmin(size.x + OPEN_GROUND, MAX_TILES_ACROSS * MAP_TILE) *
                  fmin(size.y + OPEN_GROUND, MAX_TILES_ACROSS * MAP_TILE);
    double walks_per_cell =
        clamp(20 * (double)count / area, 0.02 / CELLS_PER_WALK + 2000 / area / 20, 10.0 / CELLS_PER_WALK);
    for (int64_t row = low[1]; row <= high[1]; row++)
        for (int64_t column = low[0]; column <= high[0]; column++) {
            if (!ground_map_draw(source, column, row, &p->map, err)) return false;
            plan_tile(p, walks_per_cell, (rng){hash_add(hash_add(seed, (uint64_t)row), (uint64_t)column)});
        }
    return true;
}

bool walks_generate(store *s, const tree_node *root, size_t count, uint64_t seed, crowd *out,
                    error_message *err) {
    planner *p = allocate(1, sizeof *p);
    map_source source = {.store = s, .root = root};
    p->city = &store_summary(s)->header;
    p->has_streets = store_summary(s)->features[FEATURE_ROAD] > 0;
    p->crowd = out;
    for (int i = 0; i < DIRECTIONS; i++)
        p->ways[i] = v3_make(cos(2 * M_PI * i / DIRECTIONS), sin(2 * M_PI * i / DIRECTIONS), 0);
    bool ok = plan_tiles(p, &source, count, seed, err);
    if (ok && !p->tracks.count && p->has_streets)
        p->has_streets = false, ok = plan_tiles(p, &source, count, seed, err);
    ok = ok &&
         (p->tracks.count || fail(err, "the city has no street and no open ground for agents to walk on"));
    rng r = {mix64(seed)};
    for (size_t i = 0; ok && i < count; i++) {
        agent a = {.track = p->tracks.items[rng_next(&r) % p->tracks.count], .kind = AGENT_PERSON};
        a.period = (float)out->waypoints.items[a.track.first + a.track.count - 1].time;
        a.pace = (float)rng_between(&r, 1.05, 1.65);
        a.phase = (float)rng_unit(&r) * a.period;
        array_push(&out->agents, a);
    }
    map_source_free(&source);
    array_free(&p->tracks);
    free(p);
    return ok;
}
