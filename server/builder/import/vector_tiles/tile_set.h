/* tile_set.h: lists the vector tiles of one zoom level, and reads their bytes for mvt.h to decode. It hides
 * the container, which is a folder (tile_folder.h) or an MBTiles file (mbtiles.h). */
#pragma once
#include "common/array.h"
#include "common/error.h"

enum {
    /* Leaves a double enough bits for both a tile's column or row and a position within the tile. */
    TILE_MAX_ZOOM = 24,
    /* Bounds the memory for one tile, both as stored and decompressed. */
    TILE_MAX_BYTES = 64 << 20,
};

/* A tile's column (x), from the west, and row (y), from the north, as in the XYZ scheme. */
typedef struct tile_xy {
    int32_t x;
    int32_t y;
} tile_xy;

typedef struct tile_set tile_set;

struct tile_set {
    int zoom;
    ARRAY(tile_xy) tiles; /* sorted by tile_compare() */
    /* The container's own state, and its functions. `fetch` appends a tile's bytes as they are stored. */
    void *container;
    bool (*fetch)(const tile_set *set, tile_xy tile, byte_array *out, error_message *err);
    void (*close)(void *container);
};

/* Orders tiles by column, and then by row. */
static inline int tile_compare(tile_xy a, tile_xy b) {
    return a.x != b.x ? COMPARE(a.x, b.x) : COMPARE(a.y, b.y);
}

/* Turns an XYZ row into a TMS row, which counts from the south, and back. */
static inline int32_t tile_flip_row(int zoom, int32_t row) {
    return (1 << zoom) - 1 - row;
}

/* The next three functions are for containers, while they open a set. */

/* Adds a tile to the list, in any order. Fails if the zoom level has no such column and row. */
bool tile_set_add(tile_set *set, int64_t column, int64_t row, error_message *err);
/* Sorts the finished list, and drops duplicates. */
void tile_set_sort(tile_set *set);
/* Applies tile_flip_row() to every listed tile. Sort the list afterwards. */
void tile_set_flip_rows(tile_set *set);

/* Whether the set has this tile. Any thread. */
bool tile_set_has(const tile_set *set, tile_xy tile);
/* Replaces the contents of `out` with the decompressed bytes of a tile. Any thread. */
bool tile_set_read(const tile_set *set, tile_xy tile, byte_array *out, error_message *err);

/* Closes the container and frees the list. It is safe on a set that is all zero. */
void tile_set_close(tile_set *set);
