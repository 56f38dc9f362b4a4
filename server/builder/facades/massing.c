/* Rasterises buildings from above into a sparse height map. Cell (x, y) is the square metre whose south-west
 * corner is at those coordinates, and holds the highest z at its centre. */
#include "server/builder/facades/massing.h"

#include <assert.h>

enum {
    TILE_SIDE = 16, /* in cells; the map is allocated in square tiles */
    /* A triangle that is wider than this, in metres, is skipped. That bounds the time and the memory that one
     * stray triangle can take. */
    MAX_TRIANGLE_WIDTH = 2000,
};

/* A triangle is skipped if the z of its unnormalised normal is less than this. That z is twice the area that
 * the triangle covers from above, in square metres. */
#define MIN_NORMAL_Z 1e-3

/* Returns the hash key of the tile that holds a cell. Unsigned division rounds negative coordinates down, as
 * it does positive ones. */
static uint64_t tile_key(int64_t x, int64_t y) {
    uint64_t column = (uint64_t)x / TILE_SIDE;
    uint64_t row = (uint64_t)y / TILE_SIDE;
    return column << 32 | (uint32_t)row;
}

static size_t cell_in_tile(int64_t x, int64_t y) {
    return (uint64_t)y % TILE_SIDE * TILE_SIDE + (uint64_t)x % TILE_SIDE;
}

static void raise_cell(massing *map, int64_t x, int64_t y, double z) {
    uint32_t index = *hash_map_get_or_add(&map->tile_indices, tile_key(x, y), (uint32_t)map->tiles.count);
    if (index == map->tiles.count) {
        float *tile = allocate((size_t)TILE_SIDE * TILE_SIDE, sizeof *tile);
        for (int i = 0; i < TILE_SIDE * TILE_SIDE; i++) tile[i] = -INFINITY;
        array_push(&map->tiles, tile);
    }
    assert(index < map->tiles.count);
    float *cell = &map->tiles.items[index][cell_in_tile(x, y)];
    *cell = fmaxf(*cell, (float)z);
}

void massing_add(massing *map, const triangle *triangles, size_t count) {
    for (const triangle *t = triangles; t < triangles + count; t++) {
        box3 box = triangle_box(t);
        if (fabs(triangle_normal(t).z) < MIN_NORMAL_Z) continue;
        if (box3_size(box).x > MAX_TRIANGLE_WIDTH || box3_size(box).y > MAX_TRIANGLE_WIDTH) continue;

        /* Visit the cells whose centres lie in the bounding box. */
        for (int64_t y = llround(box.min.y); y < llround(box.max.y); y++)
            for (int64_t x = llround(box.min.x); x < llround(box.max.x); x++) {
                double z = triangle_height_at(t, v3_make((double)x + 0.5, (double)y + 0.5, 0));
                if (!isnan(z)) raise_cell(map, x, y, z);
            }
    }
}

double massing_top(const massing *map, v3 point) {
    int64_t x = (int64_t)floor(point.x);
    int64_t y = (int64_t)floor(point.y);
    uint32_t index = hash_map_get(&map->tile_indices, tile_key(x, y));
    return index == NO_INDEX ? -INFINITY : map->tiles.items[index][cell_in_tile(x, y)];
}

void massing_free(massing *map) {
    for (size_t i = 0; i < map->tiles.count; i++) free(map->tiles.items[i]);
    array_free(&map->tiles);
    hash_map_free(&map->tile_indices);
}
