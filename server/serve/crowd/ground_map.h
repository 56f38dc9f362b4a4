/* ground_map.h: a square of the city from above, a metre to a cell: how high the ground is, and what is in
 * the way. */
#pragma once
#include "protocol/codec/chunk.h"
#include "server/store/reader.h"

/* A map is a tile and a margin around it. */
enum { MAP_TILE = 256, MAP_MARGIN = 32, MAP_SIDE = MAP_TILE + 2 * MAP_MARGIN };
enum { MAP_STREET = 1, MAP_WATER = 2, MAP_BLOCKED = 4, MAP_BUILDING = 8 };

typedef struct ground_map {
    v3 corner;
    uint8_t flags[MAP_SIDE][MAP_SIDE];
    float heights[MAP_SIDE][MAP_SIDE]; /* NAN where the city has no ground */
} ground_map;

/* Keeps the leaves that the latest map was drawn from. Set the first two and zero the rest. */
typedef struct map_source {
    store *store;
    const tree_node *root;
    ARRAY(struct map_leaf) leaves;
} map_source;

bool ground_map_draw(map_source *s, int64_t column, int64_t row, ground_map *out, error_message *err);
void map_source_free(map_source *s);
