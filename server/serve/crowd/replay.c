#include "server/serve/crowd/replay.h"

#include "common/text.h"
#include "server/serve/crowd/ground_map.h"
#include "server/serve/crowd/trajectory.h"

#include <errno.h>
#include <stdio.h>

/* Seconds with nobody there, before it starts again. */
#define PAUSE 2.0
/* Metres around the city. */
#define NEARBY 500.0

static bool read_samples(const char *path, trajectory_set *out, error_message *err) {
    uint8_t head[256] = {0};
    FILE *file = fopen(path, "rbe");
    if (!file) return fail(err, "cannot open %s: %s", path, strerror(errno));
    size_t size = fread(head, 1, sizeof head - 1, file);
    size_t at = text_sniff(head, size, &(text_encoding){0});
    fclose(file);
    while (at < size && head[at] <= ' ') at++;
    bool is_xml = head[at] == '<' || memcmp(head, "\x1f\x8b", 2) == 0;
    if (memcmp(head, "PK\3\4", 4) == 0)
        return fail(err, "%s is a workbook or an archive; save the sheet as CSV", path);
    return (is_xml ? trajectory_read_fcd : trajectory_read_csv)(path, out, err) &&
           (out->points.count || fail(err, "%s holds no positions", path));
}

static bool is_nearby(const city_header *city, v3 p) {
    return box3_distance(city->bounds, v3_make(p.x, p.y, city->bounds.min.z)) < NEARBY;
}

static int64_t tile_of(const trajectory_point *s, int axis) {
    return (int64_t)floor(s->at.position.at[axis] / MAP_TILE);
}

static int by_tile(const void *a, const void *b) {
    return tile_of(a, 1) != tile_of(b, 1) ? COMPARE(tile_of(a, 1), tile_of(b, 1))
                                          : COMPARE(tile_of(a, 0), tile_of(b, 0));
}

static bool stand_on_ground(trajectory_set *set, store *s, const tree_node *root, error_message *err) {
    const city_header *city = &store_summary(s)->header;
    map_source source = {.store = s, .root = root};
    ground_map *map = allocate(1, sizeof *map);
    array_sort(&set->points, by_tile);
    const trajectory_point *drawn = NULL;
    bool ok = true;
    for (trajectory_point *p = set->points.items; ok && p < set->points.items + set->points.count; p++) {
        v3 *place = &p->at.position;
        if (isnan(place->z) && is_nearby(city, *place)) {
            if (!drawn || by_tile(drawn, p))
                ok = ground_map_draw(&source, tile_of(p, 0), tile_of(p, 1), map, err);
            drawn = p;
            place->z = map->heights[(int)(place->y - map->corner.y)][(int)(place->x - map->corner.x)];
        }
        if (isnan(place->z)) place->z = city->ground;
    }
    map_source_free(&source);
    free(map);
    return ok;
}

static int by_agent(const void *left, const void *right) {
    const trajectory_point *a = left;
    const trajectory_point *b = right;
    return a->agent != b->agent ? COMPARE(a->agent, b->agent) : COMPARE(a->at.time, b->at.time);
}

/* An agent that is seen only once stands there for a second. */
static void make_tracks(trajectory_set *set, crowd *out) {
    double start = INFINITY;
    double end = -INFINITY;
    for (size_t i = 0; i < set->points.count; i++) {
        start = fmin(start, set->points.items[i].at.time);
        end = fmax(end, set->points.items[i].at.time);
    }
    array_sort(&set->points, by_agent);
    for (const trajectory_point *p = set->points.items, *last = p + set->points.count; p < last;) {
        agent a = {{(uint32_t)out->waypoints.count, 0},
                   1,
                   0,
                   (float)(end - start + PAUSE),
                   set->kinds.items[p->agent]};
        for (const trajectory_point *first = p; p < last && p->agent == first->agent; p++)
            if (p == first || p->at.time > p[-1].at.time)
                array_push(&out->waypoints, (waypoint){p->at.position, p->at.time - start});
        if (out->waypoints.count == a.track.first + 1)
            array_push(&out->waypoints, (waypoint){p[-1].at.position, p[-1].at.time - start + 1});
        a.track.count = (uint32_t)out->waypoints.count - a.track.first;
        array_push(&out->agents, a);
    }
}

bool replay_load(const char *path, v3 offset, store *s, const tree_node *root, crowd *out,
                 error_message *err) {
    const city_header *city = &store_summary(s)->header;
    trajectory_set set = {0};
    bool ok = read_samples(path, &set, err), any_nearby = false;
    for (size_t i = 0; ok && i < set.points.count; i++)
        any_nearby |= is_nearby(city, set.points.items[i].at.position =
                                          v3_add(set.points.items[i].at.position, offset));
    if (ok && set.points.count && !any_nearby)
        ok = fail(err,
                  "%s has no position near the city: the first is at %.10g, %.10g, and the city at %.0f, "
                  "%.0f. Give metres in its "
                  "CRS (%s), or move them with --agents-offset",
                  path, set.points.items->at.position.x, set.points.items->at.position.y,
                  box3_centre(city->bounds).x, box3_centre(city->bounds).y, *city->crs ? city->crs : "local");
    ok = ok && stand_on_ground(&set, s, root, err);
    if (ok) make_tracks(&set, out);
    array_free(&set.points);
    array_free(&set.kinds);
    hash_map_free(&set.ids);
    return ok;
}
