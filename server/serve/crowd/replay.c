/* Turns a file of trajectories into a crowd: it detects the format, moves the positions into the city, gives
 * them heights, and makes a track of timed waypoints for each agent (a person or a car). */
#include "server/serve/crowd/replay.h"

#include "common/text.h"
#include "server/serve/crowd/ground_map.h"
#include "server/serve/crowd/trajectory.h"

#include <assert.h>
#include <errno.h>
#include <stdio.h>

/* The time from the file's last position until the replay starts again. */
#define PAUSE_SECONDS 2.0
/* How long an agent with only one position stands there. */
#define SINGLE_POSITION_SECONDS 1
/* A position counts as near the city within this distance of its bounds. */
#define NEAR_CITY_METRES 500.0

#define GZIP_MAGIC "\x1f\x8b"
#define ZIP_MAGIC "PK\3\4" /* which .xlsx and .ods files have too */

/* Reads the file as SUMO's XML if it starts with a tag or is gzipped, and otherwise as CSV. */
static bool read_trajectories(const char *path, trajectory_set *out, error_message *err) {
    uint8_t start[256] = {0};
    FILE *file = fopen(path, "rbe");
    if (!file) return fail(err, "cannot open %s: %s", path, strerror(errno));
    size_t size = fread(start, 1, sizeof start - 1, file);
    fclose(file);
    if (memcmp(start, ZIP_MAGIC, strlen(ZIP_MAGIC)) == 0)
        return fail(err, "%s is a workbook or an archive; save the sheet as CSV", path);

    size_t first = text_sniff(start, size, &(text_encoding){0}); /* skips a byte order mark */
    while (first < size && start[first] <= ' ') first++;
    bool is_xml = start[first] == '<' || memcmp(start, GZIP_MAGIC, strlen(GZIP_MAGIC)) == 0;
    bool ok = is_xml ? trajectory_read_fcd(path, out, err) : trajectory_read_csv(path, out, err);
    if (ok && !out->points.count) return fail(err, "%s holds no positions", path);
    return ok;
}

static bool is_near_city(const city_header *city, v3 position) {
    return box3_distance(city->bounds, v3_make(position.x, position.y, city->bounds.min.z)) <
           NEAR_CITY_METRES;
}

/* Adds the offset to every position. If none is then near the city, the file is probably in another
 * coordinate system, which is an error. */
static bool move_into_city(trajectory_set *set, v3 offset, const city_header *city, const char *path,
                           error_message *err) {
    bool is_any_near = false;
    for (size_t i = 0; i < set->points.count; i++) {
        v3 *position = &set->points.items[i].at.position;
        *position = v3_add(*position, offset);
        is_any_near |= is_near_city(city, *position);
    }
    if (is_any_near || !set->points.count) return true;

    v3 first = set->points.items[0].at.position;
    v3 centre = box3_centre(city->bounds);
    return fail(err,
                "%s has no position near the city: the first is at %.10g, %.10g, and the city at %.0f, %.0f. "
                "Give metres in its CRS (%s), or move them with --agents-offset",
                path, first.x, first.y, centre.x, centre.y, *city->crs ? city->crs : "local");
}

/* Returns the column (axis 0) or the row (axis 1) of the tile that has this point. Each tile has one ground
 * map, a raster of the ground's height. */
static int64_t tile_of(const trajectory_point *point, int axis) {
    return (int64_t)floor(point->at.position.at[axis] / MAP_TILE);
}

static int compare_by_tile(const void *a, const void *b) {
    return tile_of(a, 1) != tile_of(b, 1) ? COMPARE(tile_of(a, 1), tile_of(b, 1))
                                          : COMPARE(tile_of(a, 0), tile_of(b, 0));
}

/* Gives each point with no z the height of the ground under it, or else the city's general ground level. The
 * points are sorted by tile first, so that each ground map is drawn once. */
static bool fill_in_heights(trajectory_set *set, store *city_file, const tree_node *root,
                            error_message *err) {
    const city_header *city = &store_summary(city_file)->header;
    map_source source = {.store = city_file, .root = root};
    ground_map *map = allocate(1, sizeof *map);
    array_sort(&set->points, compare_by_tile);

    const trajectory_point *on_map = NULL; /* a point in the tile that `map` shows */
    bool ok = true;
    for (size_t i = 0; ok && i < set->points.count; i++) {
        trajectory_point *point = &set->points.items[i];
        v3 *position = &point->at.position;
        if (isnan(position->z) && is_near_city(city, *position)) {
            if (!on_map || compare_by_tile(on_map, point) != 0)
                ok = ground_map_draw(&source, tile_of(point, 0), tile_of(point, 1), map, err);
            on_map = point;
            position->z =
                map->heights[(int)(position->y - map->corner.y)][(int)(position->x - map->corner.x)];
        }
        if (isnan(position->z)) position->z = city->ground;
    }
    map_source_free(&source);
    free(map);
    return ok;
}

static int compare_by_agent_and_time(const void *left, const void *right) {
    const trajectory_point *a = left;
    const trajectory_point *b = right;
    return a->agent != b->agent ? COMPARE(a->agent, b->agent) : COMPARE(a->at.time, b->at.time);
}

/* Appends the waypoints of one agent's points, which are sorted by time. Of points with the same time, only
 * the first is kept. The waypoints' times count from `start_time`. */
static track add_track(const trajectory_point *points, size_t count, double start_time, crowd *out) {
    assert(count > 0);
    uint32_t first = (uint32_t)out->waypoints.count;
    for (size_t i = 0; i < count; i++)
        if (i == 0 || points[i].at.time > points[i - 1].at.time)
            array_push(&out->waypoints,
                       (waypoint){.position = points[i].at.position, .time = points[i].at.time - start_time});

    /* A track needs two waypoints. */
    if (out->waypoints.count == first + 1) {
        waypoint last = points[count - 1].at;
        last.time = last.time - start_time + SINGLE_POSITION_SECONDS;
        array_push(&out->waypoints, last);
    }
    return (track){.first = first, .count = (uint32_t)out->waypoints.count - first};
}

/* All agents get the same period, so that the whole file loops as one. */
static void add_agents(trajectory_set *set, crowd *out) {
    double start_time = INFINITY;
    double end_time = -INFINITY;
    for (size_t i = 0; i < set->points.count; i++) {
        start_time = fmin(start_time, set->points.items[i].at.time);
        end_time = fmax(end_time, set->points.items[i].at.time);
    }
    float period = (float)(end_time - start_time + PAUSE_SECONDS);

    array_sort(&set->points, compare_by_agent_and_time);
    const trajectory_point *points = set->points.items;
    for (size_t first = 0; first < set->points.count;) {
        size_t end = first + 1;
        while (end < set->points.count && points[end].agent == points[first].agent) end++;
        agent replayed = {.track = add_track(points + first, end - first, start_time, out),
                          .pace = 1,
                          .period = period,
                          .kind = set->kinds.items[points[first].agent]};
        array_push(&out->agents, replayed);
        first = end;
    }
    assert(out->agents.count == set->kinds.count);
}

bool replay_load(const char *path, v3 offset, store *city_file, const tree_node *root, crowd *out,
                 error_message *err) {
    trajectory_set set = {0};
    bool ok = read_trajectories(path, &set, err);
    if (ok) ok = move_into_city(&set, offset, &store_summary(city_file)->header, path, err);
    if (ok) ok = fill_in_heights(&set, city_file, root, err);
    if (ok) add_agents(&set, out);
    trajectory_set_free(&set);
    return ok;
}
