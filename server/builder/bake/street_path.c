/* Finds a street for the viewer's street-level camera path. It uses the geometry alone, since many city
 * models have no roads.
 *
 * It rasterises the centre of the city from above into an occupancy map, and takes a distance transform of
 * the obstacles. A street cell is clear of obstacles and yet near one. Then it tries straight walks through
 * street cells, from a grid of starts and in all directions, and keeps the one that has buildings beside it
 * for longest. */
#include "server/builder/bake/street_path.h"

#include "common/scanline.h"
#include "server/builder/lod/lod_model.h"
#include "server/builder/nut/hull.h"
#include "server/builder/spool/morton.h"

#include <assert.h>

/* These lengths are in metres, and also in cells of the map, which are one metre wide. */
enum {
    MAP_SIDE = 256,
    MIN_CLEARANCE = 2,  /* a street cell is farther than this from any obstacle */
    MAX_CLEARANCE = 14, /* and no farther than this from the nearest */
    MAX_WALK_LENGTH = 200,
    START_SPACING = 4, /* between the starts of the walks that are tried */
    /* Features are drawn if their centre is this near to the map's. A tile of terrain can be far larger than
     * the map. */
    FEATURE_RADIUS = MAP_SIDE,
    TERRAIN_RADIUS = 20 * MAP_SIDE,
    /* Where there is no street, the walk approaches from the south, between these distances from the city. */
    APPROACH_START = 40,
    APPROACH_END = 10,
};

enum {
    DIRECTIONS = 72, /* 5 degrees apart */
    MIN_SCORE = 40,  /* a walk must beat 20 m with buildings on both sides */
};

/* How far to each side a walk looks for buildings, as a fraction of MAX_CLEARANCE. */
#define FRONTAGE_FRACTION 0.8
/* A walk covers only this fraction of its street, so as not to end facing a wall. */
#define WALKED_FRACTION 0.7

typedef struct map_cell {
    float ground;        /* height in metres, or NAN where there is no ground */
    float obstacle_base; /* the height of the nearest obstacle's base, or NAN */
    int clearance;       /* cells to the nearest obstacle */
} map_cell;

typedef struct street_map {
    v3 corner;                          /* the south-west one */
    map_cell cells[MAP_SIDE][MAP_SIDE]; /* by row and column */
    /* Whether each cell is a street. It has a border of one false cell, to which positions outside the map
     * are clamped. */
    bool is_street[MAP_SIDE + 2][MAP_SIDE + 2];
} street_map;

/* Returns NULL outside the map. */
static const map_cell *cell_at(const street_map *map, v3 position) {
    double x = position.x - map->corner.x;
    double y = position.y - map->corner.y;
    return x >= 0 && x < MAP_SIDE && y >= 0 && y < MAP_SIDE ? &map->cells[(int)y][(int)x] : NULL;
}

/* Draws a triangle of the ground, or of an obstacle whose base is at the height `base`. */
static void draw_triangle(street_map *map, const triangle *face, bool is_ground, float base) {
    if (fabs(triangle_normal(face).z) < 1e-6) return; /* a wall covers no cell */
    v3 corners[3];
    v3 first_centre = v3_make(map->corner.x + 0.5, map->corner.y + 0.5, 0);
    for (int i = 0; i < 3; i++) corners[i] = v3_sub(face->corners[i], first_centre);
    scan_triangle scan;
    if (!scan_begin(corners, MAP_SIDE, &scan)) return;

    scan_plane height = scan_interpolate(&scan, corners[0].z, corners[1].z, corners[2].z);
    for (int y = scan.rows.first; y < scan.rows.end; y++) {
        scan_span span = scan_row(&scan, y);
        for (int x = span.first; x < span.end; x++) {
            map_cell *cell = &map->cells[y][x];
            if (is_ground) {
                cell->ground = fmaxf(cell->ground, (float)scan_plane_at(height, x, y));
            } else {
                cell->obstacle_base = base;
                cell->clearance = 0;
            }
        }
    }
}

/* Returns whether to draw an entry, which is a feature or a part of a large one. */
static bool belongs_on_map(const street_map *map, const spool_entry *entry) {
    if (entry->is_generated_facade) return false;
    for (int axis = 0; axis < 2; axis++)
        if (entry->max[axis] < map->corner.at[axis] || entry->min[axis] > map->corner.at[axis] + MAP_SIDE)
            return false;
    v3 centre = v3_add(map->corner, v3_make(MAP_SIDE / 2.0, MAP_SIDE / 2.0, 0));
    double radius = entry->type == FEATURE_TERRAIN ? TERRAIN_RADIUS : FEATURE_RADIUS;
    return v3_distance(morton_decode(entry->morton), centre) <= radius;
}

static bool draw_map(street_map *map, const spool *source, const spool_entry *entries, size_t count,
                     error_message *err) {
    for (int y = 0; y < MAP_SIDE; y++)
        for (int x = 0; x < MAP_SIDE; x++)
            map->cells[y][x] = (map_cell){.ground = NAN, .obstacle_base = NAN, .clearance = MAP_SIDE};

    triangle_array triangles = {0};
    bool ok = true;
    for (const spool_entry *entry = entries; ok && entry < entries + count; entry++) {
        if (!belongs_on_map(map, entry)) continue;
        nut entry_nut;
        image *atlas;
        triangles.count = 0;
        ok = spool_read(source, entry, &triangles, &entry_nut, &atlas, err);
        free(atlas);
        /* A ray-cast building is drawn as its hull, a few coarse boxes. */
        nut_hull(&entry_nut, &triangles);
        nut_free(&entry_nut);

        bool is_ground = layer_of(entry->type) == LAYER_GROUND;
        double base = triangles_box(triangles.items, triangles.count).min.z;
        for (size_t i = 0; i < triangles.count; i++)
            draw_triangle(map, &triangles.items[i], is_ground, (float)base);
    }
    array_free(&triangles);
    return ok;
}

/* Takes over a neighbour's nearest obstacle, if that is nearer than the cell's own. */
static inline void propagate_clearance(map_cell *cell, const map_cell *neighbour) {
    if (neighbour->clearance + 1 >= cell->clearance) return;
    cell->obstacle_base = neighbour->obstacle_base;
    cell->clearance = neighbour->clearance + 1;
}

/* The two-pass chessboard distance transform: one sweep forward over the map, with a `sign` of 1, and one
 * backward. */
static void compute_clearances(street_map *map) {
    for (int sign = 1; sign >= -1; sign -= 2)
        for (int row = 0; row < MAP_SIDE; row++)
            for (int column = 0; column < MAP_SIDE; column++) {
                int x = sign > 0 ? column : MAP_SIDE - 1 - column;
                int y = sign > 0 ? row : MAP_SIDE - 1 - row;
                map_cell *cell = &map->cells[y][x];
                if (cell->clearance <= 1) continue;
                if (column) propagate_clearance(cell, &map->cells[y][x - sign]);
                if (row && column) propagate_clearance(cell, &map->cells[y - sign][x - sign]);
                if (row) propagate_clearance(cell, &map->cells[y - sign][x]);
                if (row && column + 1 < MAP_SIDE) propagate_clearance(cell, &map->cells[y - sign][x + sign]);
            }
}

static void mark_streets(street_map *map) {
    for (int y = 0; y < MAP_SIDE; y++)
        for (int x = 0; x < MAP_SIDE; x++) {
            int clearance = map->cells[y][x].clearance;
            map->is_street[y + 1][x + 1] = clearance > MIN_CLEARANCE && clearance <= MAX_CLEARANCE;
        }
}

static bool is_street(const street_map *map, v3 position) {
    int row = scan_floor(position.y - map->corner.y + 1, MAP_SIDE + 1);
    int column = scan_floor(position.x - map->corner.x + 1, MAP_SIDE + 1);
    return map->is_street[row][column];
}

/* Lists the indices of the directions in which a walk could beat `best_score`, and returns their number.
 *
 * A step scores at most 2, so such a walk must stay in the street for half as many steps as that score.
 * Testing a few of those steps, the farthest first, rules out nearly every direction. */
static int list_candidate_directions(const street_map *map, v3 from, const v3 directions[DIRECTIONS],
                                     int best_score, int candidates[DIRECTIONS]) {
    int count = DIRECTIONS;
    for (int i = 0; i < DIRECTIONS; i++) candidates[i] = i;
    for (int step = best_score / 2; step > 0 && count; step -= 2 * MIN_CLEARANCE) {
        /* Filter without a branch, for speed. */
        int kept = 0;
        for (int i = 0; i < count; i++) {
            candidates[kept] = candidates[i];
            kept += is_street(map, v3_add_scaled(from, directions[candidates[i]], step));
        }
        count = kept;
    }
    return count;
}

/* Walks in steps of a metre until the street ends, and sets `to`. Each step scores 1 for each side that has a
 * building, which is any obstacle at or next to the cell that it looks at. */
static int score_walk(const street_map *map, v3 from, v3 direction, v3 *to) {
    v3 sideways = v3_make(-direction.y, direction.x, 0);
    int score = 0;
    for (int step = 0; step < MAX_WALK_LENGTH; step++) {
        v3 position = v3_add_scaled(from, direction, step);
        if (!is_street(map, position)) break;
        for (int side = -1; side <= 1; side += 2) {
            double offset = side * MAX_CLEARANCE * FRONTAGE_FRACTION;
            const map_cell *beside = cell_at(map, v3_add_scaled(position, sideways, offset));
            if (beside && beside->clearance <= 1) score++;
        }
        *to = v3_add_scaled(from, direction, step * WALKED_FRACTION);
    }
    return score;
}

/* Sets the ends of the best walk, or leaves them as they are if none beats MIN_SCORE. */
static void find_best_walk(const street_map *map, v3 *from, v3 *to) {
    v3 directions[DIRECTIONS];
    for (int i = 0; i < DIRECTIONS; i++) {
        double angle = 2 * M_PI * i / DIRECTIONS;
        directions[i] = v3_make(cos(angle), sin(angle), 0);
    }
    int best_score = MIN_SCORE;
    for (int y = 0; y < MAP_SIDE; y += START_SPACING)
        for (int x = 0; x < MAP_SIDE; x += START_SPACING) {
            v3 start = v3_add(map->corner, v3_make(x + 0.5, y + 0.5, 0));
            v3 end = start;
            if (!is_street(map, start)) continue;
            int candidates[DIRECTIONS];
            int count = list_candidate_directions(map, start, directions, best_score, candidates);
            for (int i = 0; i < count; i++) {
                int score = score_walk(map, start, directions[candidates[i]], &end);
                if (score <= best_score) continue;
                best_score = score;
                *from = start;
                *to = end;
            }
        }
}

/* Lifts a position to eye height above the ground, or else the nearest obstacle's base, or else `lowest`. */
static v3 at_eye_height(const street_map *map, v3 position, double lowest) {
    const map_cell *cell = cell_at(map, position);
    double ground = lowest;
    if (cell && !isnan(cell->ground))
        ground = cell->ground;
    else if (cell && !isnan(cell->obstacle_base))
        ground = cell->obstacle_base;
    position.z = EYE_HEIGHT + ground;
    return position;
}

static v3 horizontal_centre(const spool_entry *entry) {
    return v3_make(((double)entry->min[0] + entry->max[0]) / 2, ((double)entry->min[1] + entry->max[1]) / 2,
                   0);
}

/* Returns the position of the building that is nearest to the mean of all buildings. In a city without any,
 * it is that of the middle entry. */
static v3 find_city_centre(const spool_entry *entries, size_t count) {
    v3 sum = {0};
    double buildings = 0;
    for (size_t i = 0; i < count; i++)
        if (entries[i].type == FEATURE_BUILDING) {
            sum = v3_add(sum, horizontal_centre(&entries[i]));
            buildings++;
        }

    const spool_entry *nearest = &entries[count / 2];
    double min_distance = INFINITY;
    for (size_t i = 0; i < count; i++) {
        if (entries[i].type != FEATURE_BUILDING) continue;
        double distance = v3_distance(horizontal_centre(&entries[i]), v3_scale(sum, 1 / buildings));
        if (distance >= min_distance) continue;
        nearest = &entries[i];
        min_distance = distance;
    }
    return morton_decode(nearest->morton);
}

bool street_path_find(const spool *source, const spool_entry *entries, size_t count, city_header *header,
                      error_message *err) {
    assert(count > 0);
    street_map *map = allocate(1, sizeof *map);
    v3 centre = find_city_centre(entries, count);
    map->corner = v3_sub(centre, v3_make(MAP_SIDE / 2.0, MAP_SIDE / 2.0, 0));
    bool ok = draw_map(map, source, entries, count, err);
    compute_clearances(map);
    mark_streets(map);

    v3 from = v3_make(centre.x, header->bounds.min.y - APPROACH_START, 0);
    v3 to = v3_make(centre.x, header->bounds.min.y - APPROACH_END, 0);
    find_best_walk(map, &from, &to);
    header->street_from = at_eye_height(map, from, header->bounds.min.z);
    header->street_to = at_eye_height(map, to, header->bounds.min.z);
    free(map);
    return ok;
}
