#include "server/builder/facades/massing.h"

/* A cell is a square metre, and holds the height at its middle. */
enum { TILE = 16, WIDEST = 2000 };

static uint64_t tile_key(int64_t x, int64_t y) {
    return (uint64_t)x / TILE << 32 ^ (uint32_t)((uint64_t)y / TILE);
}

static size_t cell_in_tile(int64_t x, int64_t y) {
    return (uint64_t)y % TILE * TILE + (uint64_t)x % TILE;
}

static void raise_cell(massing *m, int64_t x, int64_t y, double height) {
    uint32_t index = *hash_map_get_or_add(&m->tile_at, tile_key(x, y), (uint32_t)m->tiles.count);
    if (index == m->tiles.count) {
        float *made = allocate((size_t)TILE * TILE, sizeof *made);
        for (int i = 0; i < TILE * TILE; i++) made[i] = -INFINITY;
        array_push(&m->tiles, made);
    }
    float *cell = &m->tiles.items[index][cell_in_tile(x, y)];
    *cell = fmaxf(*cell, (float)height);
}

void massing_add(massing *m, const triangle *triangles, size_t count) {
    for (const triangle *t = triangles; t < triangles + count; t++) {
        box3 box = triangle_box(t);
        if (fabs(triangle_normal(t).z) < 1e-3 || box3_size(box).x > WIDEST || box3_size(box).y > WIDEST)
            continue;
        for (int64_t y = llround(box.min.y); y < llround(box.max.y); y++)
            for (int64_t x = llround(box.min.x); x < llround(box.max.x); x++) {
                double height = triangle_height_at(t, v3_make((double)x + 0.5, (double)y + 0.5, 0));
                if (!isnan(height)) raise_cell(m, x, y, height);
            }
    }
}

double massing_top(const massing *m, v3 place) {
    int64_t x = (int64_t)floor(place.x);
    int64_t y = (int64_t)floor(place.y);
    uint32_t index = hash_map_get(&m->tile_at, tile_key(x, y));
    return index == NO_INDEX ? -INFINITY : m->tiles.items[index][cell_in_tile(x, y)];
}

void massing_free(massing *m) {
    for (size_t i = 0; i < m->tiles.count; i++) free(m->tiles.items[i]);
    array_free(&m->tiles);
    hash_map_free(&m->tile_at);
}
