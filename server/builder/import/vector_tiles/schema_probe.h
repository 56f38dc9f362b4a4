/* schema_probe.h: samples a vector tile set before it is read, to learn whether any layer's name suggests
 * buildings, and whether feature ids mean the same in every tile. No I/O. */
#pragma once
#include "common/hash_map.h"
#include "server/builder/import/vector_tiles/schema.h"

/* The evidence so far. Initialise it to zero. */
typedef struct schema_probe {
    size_t building_tiles; /* tiles with a layer whose name suggests buildings */
    size_t sampled_tiles;  /* tiles whose ids have been examined */
    bool has_large_id;     /* some id is too large to be an index within its tile */
    bool has_reused_id;    /* some id is on polygons that lie apart, so ids are not global */
    hash_map box_of_id;    /* from a feature id to an index in `boxes` */
    ARRAY(box3) boxes;     /* the bounds of all polygons with that id, in tiles from the origin of the map */
} schema_probe;

/* Adds the evidence of one tile. */
void schema_probe_add(schema_probe *probe, const mvt_tile *tile);
/* Whether the probe has seen enough tiles to decide. */
bool schema_probe_is_done(const schema_probe *probe);
/* Sets `names_buildings` and `ids_are_local` in the schema, and frees the probe. */
void schema_probe_end(schema_probe *probe, tile_schema *schema);
