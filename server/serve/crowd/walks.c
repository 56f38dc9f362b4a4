/* Generates the walks of a crowd of people. A city file has no graph of its streets, so walks are found on a
 * raster, one tile at a time:
 *
 * 1. Rasterise the tile from above into a ground map, and mark the cells that are walkable.
 * 2. Compute each cell's clearance, which is its distance to the nearest cell that is not walkable.
 * 3. From random cells, take a few straight legs. Each goes in a direction that is free for long and keeps
 *    about the same clearance, which makes people follow the edge of a street as if on a pavement.
 * 4. Return along the same legs, so that the walk is a closed loop.
 *
 * Each person then gets a random walk, speed and starting point. A walk is stored as a track, a list of
 * waypoints whose `time` is the metres walked so far. A person's `pace` along it is thus their speed. Cells
 * are one metre wide, and positions are in cells of the current map until they become waypoints. */
#include "server/serve/crowd/walks.h"

#include "common/random.h"
#include "server/serve/crowd/ground_map.h"

#include <assert.h>

enum {
    MAX_TILES_ACROSS = 32,   /* about 8 km around the city's centre, which bounds the time to start */
    OPEN_GROUND_RADIUS = 25, /* without streets, people stay within this many metres of a building */
    PAVEMENT_WIDTH = 5,      /* metres from the edge of a street */
    CARRIAGEWAY_RARITY = 12, /* a walk is this many times less likely to start in a cell off the pavement */
    DIRECTIONS = 32,         /* those that a leg can take, evenly spaced */
    MAX_LEGS = 5,
    MIN_LEG_LENGTH = 3,          /* metres */
    MAX_LEG_LENGTH = 48,         /* metres */
    HEIGHT_SAMPLE_SPACING = 6,   /* metres between the points at which a leg is compared with the ground */
    CITY_TO_WALKABLE_RATIO = 20, /* a guess at the city's area over its walkable area */
    NO_DIRECTION = -1,
};

/* A leg gets another waypoint where the ground is this many metres off the straight line. */
#define HEIGHT_TOLERANCE 0.08
/* The cosine of the sharpest turn between two legs, which is about 107 degrees. */
#define MIN_TURN_COSINE (-0.3)
/* The range of walking speeds, in metres per second. */
#define MIN_SPEED 1.05
#define MAX_SPEED 1.65
/* The range of the probability that a walk starts in a walkable cell: from 0.02 to 10 walks in 60 cells. More
 * walks give more variety, and cost time and memory. */
#define MIN_WALKS_PER_CELL (0.02 / 60)
#define MAX_WALKS_PER_CELL (10.0 / 60)

typedef struct walk_planner {
    const city_header *city;
    bool has_streets;
    v3 directions[DIRECTIONS]; /* unit vectors */

    /* The current tile. */
    ground_map map;
    uint8_t clearance[MAP_SIDE][MAP_SIDE]; /* 0 in a cell that is not walkable */
    uint8_t distances[MAP_SIDE][MAP_SIDE]; /* the output of find_distances_to */

    /* The walks so far. */
    crowd *crowd; /* holds their waypoints */
    ARRAY(track) tracks;
} walk_planner;

/* The two-pass chessboard distance transform. Given cells of 0 and UINT8_MAX, it sets each to its distance
 * from the nearest 0. The cells on the border stay as they are. */
static void distance_transform(uint8_t cells[MAP_SIDE][MAP_SIDE]) {
    for (int step = 1; step >= -1; step -= 2) {
        /* The first pass runs forwards and the second backwards, each from just inside the border. */
        int start = step > 0 ? 1 : MAP_SIDE - 2;
        for (int y = start; y > 0 && y < MAP_SIDE - 1; y += step)
            for (int x = start; x > 0 && x < MAP_SIDE - 1; x += step) {
                /* This pass has already visited three neighbours in the previous row, and one in this. */
                const uint8_t *previous_row = &cells[y - step][x];
                int nearest = MIN_OF(MIN_OF(previous_row[-1], previous_row[0]),
                                     MIN_OF(previous_row[1], cells[y][x - step]));
                cells[y][x] = (uint8_t)MIN_OF(cells[y][x], nearest + 1);
            }
    }
}

/* Sets planner->distances to the distance from each cell to the nearest one with this flag. */
static void find_distances_to(walk_planner *planner, uint8_t flag) {
    for (int y = 0; y < MAP_SIDE; y++)
        for (int x = 0; x < MAP_SIDE; x++)
            planner->distances[y][x] = planner->map.flags[y][x] & flag ? 0 : UINT8_MAX;
    distance_transform(planner->distances);
}

static void find_clearance(walk_planner *planner) {
    if (!planner->has_streets) find_distances_to(planner, MAP_BUILDING);
    for (int y = 0; y < MAP_SIDE; y++)
        for (int x = 0; x < MAP_SIDE; x++) {
            uint8_t flags = planner->map.flags[y][x];
            bool is_walkable = planner->has_streets ? flags & MAP_STREET
                                                    : planner->distances[y][x] <= OPEN_GROUND_RADIUS &&
                                                          !(flags & MAP_WATER_OR_RAIL);
            /* The border is never walkable, which keeps every walk inside the map. */
            bool is_interior = MIN_OF(x, y) > 0 && MAX_OF(x, y) < MAP_SIDE - 1;
            planner->clearance[y][x] = is_interior && is_walkable ? UINT8_MAX : 0;
        }

    /* Keep a whole cell between a walkable one and any obstacle. A step of one metre then cannot cut through
     * the corner of an obstacle. */
    find_distances_to(planner, MAP_BLOCKED);
    for (int y = 0; y < MAP_SIDE; y++)
        for (int x = 0; x < MAP_SIDE; x++)
            if (planner->distances[y][x] <= 1) planner->clearance[y][x] = 0;

    distance_transform(planner->clearance);
}

static int clearance_at(const walk_planner *planner, double x, double y) {
    assert((int)x >= 0 && (int)x < MAP_SIDE && (int)y >= 0 && (int)y < MAP_SIDE);
    return planner->clearance[(int)y][(int)x];
}

/* Returns the metres that one can walk in a direction, up to MAX_LEG_LENGTH. As in sphere tracing, a large
 * clearance allows a long step. For safety, a long step is two cells less than the clearance. */
static int free_length(const walk_planner *planner, v3 from, v3 direction) {
    int length = 0;
    while (length < MAX_LEG_LENGTH) {
        int clearance =
            clearance_at(planner, from.x + direction.x * (length + 1), from.y + direction.y * (length + 1));
        if (!clearance) break;
        length += MAX_OF(clearance - 2, 1);
    }
    return MIN_OF(length, MAX_LEG_LENGTH);
}

/* Converts a position on the map to a point on the ground, in the city's coordinates. */
static v3 ground_point(const walk_planner *planner, v3 position) {
    float height = planner->map.heights[(int)position.y][(int)position.x];
    return v3_make(planner->map.corner.x + position.x, planner->map.corner.y + position.y,
                   isnan(height) ? planner->city->ground : height);
}

/* Appends the waypoint at the end of a leg, and before it as many as are needed to follow the ground. */
static void add_leg(walk_planner *planner, v3 from, v3 direction, int length) {
    crowd *out = planner->crowd;
    for (int walked = 0; walked < length;) {
        waypoint last = out->waypoints.items[out->waypoints.count - 1];
        int segment = length - walked;
        v3 end = ground_point(planner, v3_add_scaled(from, direction, length));

        /* End the segment at the first sample that is too far above or below it. */
        for (int along = HEIGHT_SAMPLE_SPACING; along + MIN_LEG_LENGTH <= segment;
             along += HEIGHT_SAMPLE_SPACING) {
            v3 ground = ground_point(planner, v3_add_scaled(from, direction, walked + along));
            double line_z = v3_mix(last.position, end, (double)along / segment).z;
            if (fabs(ground.z - line_z) < HEIGHT_TOLERANCE) continue;
            end = ground;
            segment = along;
            break;
        }
        array_push(&out->waypoints, (waypoint){.position = end, .time = last.time + segment});
        walked += segment;
    }
}

/* Returns the index of the next leg's direction, and sets `length` to the metres that are free along it. A
 * long free line runs along a street, and one that keeps its clearance runs parallel to the street's edge. */
static int choose_direction(const walk_planner *planner, v3 position, int previous, rng *generator,
                            int *length) {
    const double lookahead = 0.7;  /* the fraction of the free length at which the clearance is compared */
    const double min_jitter = 0.8; /* a random factor from this to 1 varies the choice */
    const int halving_change = 4;  /* a change of clearance by this many metres halves the score */

    int best = 0;
    double best_score = 0;
    *length = 0;
    for (int i = 0; i < DIRECTIONS; i++) {
        v3 direction = planner->directions[i];
        if (previous != NO_DIRECTION && v3_dot(direction, planner->directions[previous]) < MIN_TURN_COSINE)
            continue;
        int free_metres = free_length(planner, position, direction);
        v3 ahead = v3_add_scaled(position, direction, lookahead * free_metres);
        int change =
            abs(clearance_at(planner, ahead.x, ahead.y) - clearance_at(planner, position.x, position.y));
        double score = free_metres * rng_between(generator, min_jitter, 1) / (halving_change + change);
        if (score > best_score) {
            best = i;
            best_score = score;
            *length = free_metres;
        }
    }
    return best;
}

/* Adds a walk that starts at this position, unless not even one leg fits there. */
static void add_walk(walk_planner *planner, v3 position, rng *generator) {
    crowd *out = planner->crowd;
    size_t first = out->waypoints.count;
    array_push(&out->waypoints, (waypoint){.position = ground_point(planner, position), .time = 0});

    int direction = NO_DIRECTION;
    for (int leg = 0; leg < MAX_LEGS; leg++) {
        int length;
        direction = choose_direction(planner, position, direction, generator, &length);
        length -= length / 8; /* turn before reaching the obstacle */
        if (length < MIN_LEG_LENGTH) break;
        add_leg(planner, position, planner->directions[direction], length);
        position = v3_add_scaled(position, planner->directions[direction], length);
    }

    size_t farthest = out->waypoints.count - 1;
    if (farthest == first) {
        out->waypoints.count = first;
        return;
    }

    /* The walk back mirrors the walk out. */
    double outward_length = out->waypoints.items[farthest].time;
    for (size_t i = farthest; i-- > first;) {
        waypoint back = out->waypoints.items[i];
        back.time = 2 * outward_length - back.time;
        array_push(&out->waypoints, back);
    }
    array_push(&planner->tracks,
               (track){.first = (uint32_t)first, .count = (uint32_t)(out->waypoints.count - first)});
}

/* Starts walks at random cells of the current tile, but not in its margin. */
static void add_walks_in_tile(walk_planner *planner, double walks_per_cell, rng generator) {
    find_clearance(planner);
    for (int y = MAP_MARGIN; y < MAP_MARGIN + MAP_TILE; y++)
        for (int x = MAP_MARGIN; x < MAP_MARGIN + MAP_TILE; x++) {
            int clearance = planner->clearance[y][x];
            if (!clearance) continue;
            int rarity = planner->has_streets && clearance > PAVEMENT_WIDTH ? CARRIAGEWAY_RARITY : 1;
            if (rng_unit(&generator) * rarity >= walks_per_cell) continue;
            double start_x = x + rng_unit(&generator);
            double start_y = y + rng_unit(&generator);
            add_walk(planner, v3_make(start_x, start_y, 0), &generator);
        }
}

/* Returns the probability that a walk starts in a walkable cell. It aims at one walk for each person. */
static double walk_density(const city_header *city, size_t people) {
    v3 size = box3_size(city->bounds);
    double area = fmin(size.x + OPEN_GROUND_RADIUS, MAX_TILES_ACROSS * MAP_TILE) *
                  fmin(size.y + OPEN_GROUND_RADIUS, MAX_TILES_ACROSS * MAP_TILE);
    /* With MIN_WALKS_PER_CELL alone, a small city might get no walk. The second term is 100 / area, which
     * gives about five walks if a twentieth of the area is walkable. */
    double min_density = MIN_WALKS_PER_CELL + 2000 / area / CITY_TO_WALKABLE_RATIO;
    return clamp(CITY_TO_WALKABLE_RATIO * (double)people / area, min_density, MAX_WALKS_PER_CELL);
}

static bool add_walks_in_city(walk_planner *planner, map_source *source, size_t people, uint64_t seed,
                              error_message *err) {
    box3 bounds = planner->city->bounds;
    int64_t first_tile[2];
    int64_t last_tile[2];
    for (int axis = 0; axis < 2; axis++) {
        int64_t centre = (int64_t)floor(box3_centre(bounds).at[axis] / MAP_TILE);
        int64_t low = (int64_t)floor((bounds.min.at[axis] - OPEN_GROUND_RADIUS) / MAP_TILE);
        int64_t high = (int64_t)floor((bounds.max.at[axis] + OPEN_GROUND_RADIUS) / MAP_TILE);
        first_tile[axis] = MAX_OF(low, centre - MAX_TILES_ACROSS / 2);
        last_tile[axis] = MIN_OF(high, centre + MAX_TILES_ACROSS / 2);
    }

    double walks_per_cell = walk_density(planner->city, people);
    for (int64_t row = first_tile[1]; row <= last_tile[1]; row++)
        for (int64_t column = first_tile[0]; column <= last_tile[0]; column++) {
            if (!ground_map_draw(source, column, row, &planner->map, err)) return false;
            uint64_t tile_seed = hash_add(hash_add(seed, (uint64_t)row), (uint64_t)column);
            add_walks_in_tile(planner, walks_per_cell, (rng){tile_seed});
        }
    return true;
}

static void add_people(const walk_planner *planner, size_t count, uint64_t seed) {
    assert(planner->tracks.count > 0);
    crowd *out = planner->crowd;
    rng generator = {mix64(seed)};
    for (size_t i = 0; i < count; i++) {
        track walk = planner->tracks.items[rng_next(&generator) % planner->tracks.count];
        agent person = {.track = walk, .kind = AGENT_PERSON};
        person.period = (float)out->waypoints.items[walk.first + walk.count - 1].time;
        person.pace = (float)rng_between(&generator, MIN_SPEED, MAX_SPEED);
        person.phase = (float)rng_unit(&generator) * person.period;
        array_push(&out->agents, person);
    }
}

bool walks_generate(store *city_file, const tree_node *root, size_t count, uint64_t seed, crowd *out,
                    error_message *err) {
    assert(!out->agents.count && !out->waypoints.count);
    walk_planner *planner = allocate(1, sizeof *planner);
    map_source source = {.store = city_file, .root = root};
    planner->city = &store_summary(city_file)->header;
    planner->has_streets = store_summary(city_file)->features[FEATURE_ROAD] > 0;
    planner->crowd = out;
    for (int i = 0; i < DIRECTIONS; i++)
        planner->directions[i] = v3_make(cos(2 * M_PI * i / DIRECTIONS), sin(2 * M_PI * i / DIRECTIONS), 0);

    bool ok = add_walks_in_city(planner, &source, count, seed, err);
    if (ok && !planner->tracks.count && planner->has_streets) {
        /* No walk fits on the streets, so try the open ground. */
        planner->has_streets = false;
        ok = add_walks_in_city(planner, &source, count, seed, err);
    }
    if (ok && !planner->tracks.count)
        ok = fail(err, "the city has no street and no open ground for agents to walk on");
    else if (ok)
        add_people(planner, count, seed);

    map_source_free(&source);
    array_free(&planner->tracks);
    free(planner);
    return ok;
}
