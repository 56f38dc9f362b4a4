/* ground_map.h: a raster of one square tile of the city, seen from above, with cells of one metre. Each cell
 * has the height of the ground, and flags for what covers it. The server draws these maps when it sets up a
 * crowd of moving people and cars, to plan walks and to put replayed positions on the ground. They are made
 * by decoding the finest geometry in the city file, which is in the leaves of its level-of-detail tree. */
#pragma once
#include "protocol/codec/chunk.h"
#include "server/store/reader.h"

/* Sizes in cells. A map covers its tile and a margin, so that a walk can leave the tile that it starts in. */
enum { MAP_TILE = 256, MAP_MARGIN = 32, MAP_SIDE = MAP_TILE + 2 * MAP_MARGIN };

/* The flags of a cell. */
enum {
    MAP_STREET = 1,
    MAP_WATER_OR_RAIL = 2,
    MAP_BLOCKED = 4,  /* by a building, street furniture, a trunk or another object */
    MAP_BUILDING = 8, /* always together with MAP_BLOCKED */
};

/* The arrays are indexed [y][x]. */
typedef struct ground_map {
    v3 corner; /* of cell [0][0], in the city's coordinates; its z is 0 */
    uint8_t flags[MAP_SIDE][MAP_SIDE];
    float heights[MAP_SIDE][MAP_SIDE]; /* metres; NAN where the city has no ground */
} ground_map;

/* The city that maps are drawn from. Set `store` and `root`, and zero the rest. */
typedef struct map_source {
    store *store;
    const tree_node *root;
    /* The decoded leaves of the latest map. A neighbouring tile is likely to need some of them again. */
    ARRAY(struct map_leaf) leaves;
} map_source;

/* Draws the map of the tile that starts at x = column * MAP_TILE and y = row * MAP_TILE. It fails if the
 * geometry in the city file cannot be decoded. */
bool ground_map_draw(map_source *source, int64_t column, int64_t row, ground_map *out, error_message *err);
void map_source_free(map_source *source);
