/* schema_probe.h: learns from a tile set's first tiles what its layers and ids can be trusted for. No I/O. */
#pragma once
#include "common/hash_map.h"
#include "server/builder/import/vector_tiles/schema.h"

/* A zeroed one has seen nothing. */
typedef struct schema_probe {
    size_t building_tiles; /* those with a layer that is named for buildings */
    size_t sampled_tiles;  /* those whose ids were looked at */
    bool has_large_id, has_reused_id;
    hash_map box_of_id; /* to a place in `boxes` */
    ARRAY(box3) boxes;
} schema_probe;

void schema_probe_add(schema_probe *survey, const mvt_tile *tile);
/* Whether more tiles would change nothing. */
bool schema_probe_is_done(const schema_probe *survey);
/* Frees the survey, and sets what it found in the schema. */
void schema_probe_end(schema_probe *survey, tile_schema *schema);
