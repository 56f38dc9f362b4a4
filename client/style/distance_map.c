/* distance_map.c: a distance transform by jump flooding. In each pass, every cell looks at its eight
 * neighbours one step away, and adopts a neighbour's seed if that is nearer than its own. The step halves
 * from pass to pass, so a logarithmic number of passes carries seeds across the whole map. The result is
 * approximate. */
#include "client/style/distance_map.h"

#include "common/array.h"

#include <assert.h>

/* A cell that has no seed holds this value as its seed's x and as its distance. It lies beyond any map, and
 * fits in a half float. */
#define NO_SEED 3e4f

/* The side, in cells, of the map of a region of interest (a point, a route or a polygon). More would give
 * finer outlines, and take longer to flood. */
enum { REGION_SIDE = 384 };
/* A region's outline is seeded this many times in the width of one cell. */
enum { SEEDS_PER_CELL = 4 };

void distance_map_begin(distance_map *map, int width, int height, v3 corner, double cell_size) {
    size_t count = (size_t)width * (size_t)height;
    distance_map_free(map);
    *map = (distance_map){.width = width, .height = height, .corner = corner, .cell_size = cell_size};
    map->seeds = allocate(count, sizeof *map->seeds);
    map->distances = allocate(count, sizeof *map->distances);
    for (size_t i = 0; i < count; i++) map->seeds[i][0] = map->distances[i] = NO_SEED;
}

/* Gives a cell this seed, unless it has a nearer one. Distances stay squared until flooding has ended. */
static void keep_if_nearer(distance_map *map, int x, int y, const float seed[2]) {
    int i = y * map->width + x;
    float dx = seed[0] - (float)x - 0.5f;
    float dy = seed[1] - (float)y - 0.5f;
    float squared = dx * dx + dy * dy;
    if (map->seeds[i][0] != NO_SEED && squared >= map->distances[i]) return;
    map->distances[i] = squared;
    map->seeds[i][0] = seed[0];
    map->seeds[i][1] = seed[1];
}

void distance_map_seed(distance_map *map, double x, double y) {
    if (x >= 0 && y >= 0 && x < map->width && y < map->height)
        keep_if_nearer(map, (int)x, (int)y, (float[]){(float)x, (float)y});
}

static void flood_pass(distance_map *map, int step) {
    for (int y = 0; y < map->height; y++)
        for (int x = 0; x < map->width; x++)
            /* The 3 x 3 neighbourhood. A cell whose distance is 0 cannot improve. */
            for (int k = 0; k < 9 && map->distances[y * map->width + x] > 0; k++) {
                int from_x = x + (k % 3 - 1) * step;
                int from_y = y + (k / 3 - 1) * step;
                if (from_x < 0 || from_y < 0 || from_x >= map->width || from_y >= map->height) continue;
                const float *seed = map->seeds[from_y * map->width + from_x];
                if (seed[0] != NO_SEED) keep_if_nearer(map, x, y, seed);
            }
}

void distance_map_flood(distance_map *map, int range) {
    assert(range >= 1);
    /* Start from the largest power of two that is no more than the range. */
    for (int step = 1 << ilogb(range); step; step /= 2) flood_pass(map, step);
    flood_pass(map, 1); /* one extra pass corrects most of the remaining errors */

    for (int i = 0; i < map->width * map->height; i++)
        map->distances[i] =
            map->seeds[i][0] == NO_SEED ? NO_SEED : sqrtf(map->distances[i]) * (float)map->cell_size;
}

void distance_map_of_region(distance_map *map, const region *r, double margin) {
    /* The map is a square with a little more than the margin on each side, hence 2.1 and not 2. The 20 m give
     * a single point some area. */
    box3 box = {r->points[0], r->points[0]};
    for (int i = 0; i < r->count; i++) box3_add(&box, r->points[i]);
    double side = fmax(box3_size(box).x, box3_size(box).y) + 2.1 * margin + 20;
    double cell_size = side / REGION_SIDE;
    v3 corner = v3_sub(box3_centre(box), v3_make(side / 2, side / 2, 0));
    distance_map_begin(map, REGION_SIDE, REGION_SIDE, corner, cell_size);

    /* Seed the outline. */
    for (int i = 0; i < r->count; i++) {
        v3 from = v3_scale(v3_sub(r->points[i], corner), 1 / cell_size);
        v3 to = v3_scale(v3_sub(region_segment_end(r, i), corner), 1 / cell_size);
        int steps = 1 + (int)(SEEDS_PER_CELL * v3_distance(from, to));
        for (int k = 0; k <= steps; k++)
            distance_map_seed(map, from.x + (to.x - from.x) * k / steps,
                              from.y + (to.y - from.y) * k / steps);
    }

    /* Seed the inside of a polygon. */
    for (int y = 0; r->is_polygon && y < REGION_SIDE; y++)
        for (int x = 0; x < REGION_SIDE; x++)
            if (region_contains(r, v3_add_scaled(corner, v3_make(x + 0.5, y + 0.5, 0), cell_size)))
                distance_map_seed(map, x + 0.5, y + 0.5);

    distance_map_flood(map, REGION_SIDE - 1);
}

double distance_map_at(const distance_map *map, v3 p) {
    double x = (p.x - map->corner.x) / map->cell_size;
    double y = (p.y - map->corner.y) / map->cell_size;
    bool is_inside = x >= 0 && y >= 0 && x < map->width && y < map->height;
    return is_inside ? map->distances[(int)y * map->width + (int)x] : INFINITY;
}

void distance_map_free(distance_map *map) {
    free(map->seeds);
    free(map->distances);
    *map = (distance_map){0};
}
