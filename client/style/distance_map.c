#include "client/style/distance_map.h"

#include "common/array.h"

#define NO_SEED 3e4f

enum { REGION_SIDE = 384 };

void distance_map_begin(distance_map *m, int width, int height, v3 corner, double cell) {
    size_t count = (size_t)width * (size_t)height;
    distance_map_free(m);
    *m = (distance_map){.width = width, .height = height, .corner = corner, .cell = cell};
    m->seeds = allocate(count, sizeof *m->seeds);
    m->distances = allocate(count, sizeof *m->distances);
    for (size_t i = 0; i < count; i++) m->seeds[i][0] = m->distances[i] = NO_SEED;
}

/* Distances are squares until the flood has ended. */
static void offer(distance_map *m, int x, int y, const float seed[2]) {
    int i = y * m->width + x;
    float across = seed[0] - (float)x - 0.5f;
    float upward = seed[1] - (float)y - 0.5f;
    float square = across * across + upward * upward;
    if (m->seeds[i][0] != NO_SEED && square >= m->distances[i]) return;
    m->distances[i] = square;
    m->seeds[i][0] = seed[0];
    m->seeds[i][1] = seed[1];
}

void distance_map_seed(distance_map *m, double x, double y) {
    if (x >= 0 && y >= 0 && x < m->width && y < m->height)
        offer(m, (int)x, (int)y, (float[]){(float)x, (float)y});
}

static void jump(distance_map *m, int step) {
    for (int y = 0; y < m->height; y++)
        for (int x = 0; x < m->width; x++)
            for (int k = 0; k < 9 && m->distances[y * m->width + x] > 0; k++) {
                int from_x = x + (k % 3 - 1) * step;
                int from_y = y + (k / 3 - 1) * step;
                if (from_x >= 0 && from_y >= 0 && from_x < m->width && from_y < m->height &&
                    m->seeds[from_y * m->width + from_x][0] != NO_SEED)
                    offer(m, x, y, m->seeds[from_y * m->width + from_x]);
            }
}

/* A last jump of one mends most of what the others miss. */
void distance_map_flood(distance_map *m, int reach) {
    for (int step = 1 << ilogb(reach); step; step /= 2) jump(m, step);
    jump(m, 1);
    for (int i = 0; i < m->width * m->height; i++)
        m->distances[i] = m->seeds[i][0] == NO_SEED ? NO_SEED : sqrtf(m->distances[i]) * (float)m->cell;
}

void distance_map_of_region(distance_map *m, const region *r, double margin) {
    box3 box = {r->points[0], r->points[0]};
    for (int i = 0; i < r->count; i++) box3_add(&box, r->points[i]);
    double side = fmax(box3_size(box).x, box3_size(box).y) + 2.1 * margin + 20;
    double cell = side / REGION_SIDE;
    distance_map_begin(m, REGION_SIDE, REGION_SIDE, v3_sub(box3_centre(box), v3_make(side / 2, side / 2, 0)),
                       cell);
    for (int i = 0; i < r->count; i++) {
        v3 from = v3_scale(v3_sub(r->points[i], m->corner), 1 / cell);
        v3 to = v3_scale(v3_sub(r->points[i + 1 < r->count ? i + 1
                                          : r->is_polygon  ? 0
                                                           : i],
                                m->corner),
                         1 / cell);
        for (int k = 0, steps = 1 + (int)(4 * v3_distance(from, to)); k <= steps; k++)
            distance_map_seed(m, from.x + (to.x - from.x) * k / steps, from.y + (to.y - from.y) * k / steps);
    }
    for (int y = 0; r->is_polygon && y < REGION_SIDE; y++)
        for (int x = 0; x < REGION_SIDE; x++)
            if (region_contains(r, v3_add_scaled(m->corner, v3_make(x + 0.5, y + 0.5, 0), cell)))
                distance_map_seed(m, x + 0.5, y + 0.5);
    distance_map_flood(m, REGION_SIDE - 1);
}

double distance_map_at(const distance_map *m, v3 p) {
    double x = (p.x - m->corner.x) / m->cell;
    double y = (p.y - m->corner.y) / m->cell;
    return x >= 0 && y >= 0 && x < m->width && y < m->height ? m->distances[(int)y * m->width + (int)x]
                                                             : INFINITY;
}

void distance_map_free(distance_map *m) {
    free(m->seeds);
    free(m->distances);
    *m = (distance_map){0};
}
