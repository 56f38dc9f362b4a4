/* emit.h: the last step of the vector tile reader. It turns the polygons and lines of tiles into features
 * (city objects made of triangles) and passes them to the importer. Any thread may call these functions. */
#pragma once
#include "server/builder/import/vector_tiles/match.h"

/* What is needed to move geometry from the tiles of one input into the city. */
typedef struct tile_emitter {
    const input *in;
    int zoom;
    const crs_transform *transform; /* from longitude and latitude to the city's CRS */
} tile_emitter;

/* Converts points in place from tile space (mercator.h) to the city's CRS. */
void tile_points_to_city(const tile_emitter *emitter, v3 *points, size_t count);

/* Emits a building as one feature. A building has one or more parts, each a polygon that the tiles may have
 * cut into fragments. Each part is stitched together again and extruded. */
bool emit_building(const tile_emitter *emitter, const matched_building *building, error_message *err);

/* Drapes a layer's streets, water or land cover over the terrain, and counts its other objects as skipped.
 * They are clipped to the tile and not stitched, because flat surfaces meet without a visible seam. */
bool emit_ground_layer(const tile_emitter *emitter, tile_xy tile, const mvt_layer *layer, error_message *err);
