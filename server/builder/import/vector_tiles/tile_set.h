/* tile_set.h: the vector tiles of one zoom level, from a Z/X/Y folder or an MBTiles file. */
#pragma once
#include "common/array.h"
#include "common/error.h"

/* With more levels, a double could not hold a tile's number and a place within the tile. */
enum { TILE_MAX_ZOOM = 24, TILE_MAX_BYTES = 64 << 20 };

/* Columns count from the west and rows from the north, as in the XYZ scheme. */
typedef struct tile_xy {
    int32_t x, y;
} tile_xy;

typedef struct tile_set tile_set;

struct tile_set {
    int zoom;
    ARRAY(tile_xy) tiles; /* by column, then by row */
    /* The container's own state, and its functions. `fetch` appends a tile's bytes as they are stored. */
    void *container;
    bool (*fetch)(const tile_set *set, tile_xy tile, byte_array *out, error_message *err);
    void (*close)(void *container);
};

static inline int tile_compare(tile_xy a, tile_xy b) {
    return a.x != b.x ? COMPARE(a.x, b.x) : COMPARE(a.y, b.y);
}

/* Turns an XYZ row into a TMS row, which counts from the south, and back. */
static inline int32_t tile_flip_row(int zoom, int32_t row) {
    return (1 << zoom) - 1 - row;
}

/* For containers: lists a tile, in any order. Fails if the zoom level has no such column and row. */
bool tile_set_add(tile_set *set, int64_t column, int64_t row, error_message *err);
/* For containers: sorts the list once it is whole, and drops repeats. */
void tile_set_sort(tile_set *set);
void tile_set_flip_rows(tile_set *set);

/* These two serve any thread. */
bool tile_set_has(const tile_set *set, tile_xy tile);
/* Replaces the contents of `out` with the tile, decompressed. */
bool tile_set_read(const tile_set *set, tile_xy tile, byte_array *out, error_message *err);

/* A zeroed set may be closed too. */
void tile_set_close(tile_set *set);
