/* emit.h: makes features of the city from what tiles hold, and hands them on. Any thread. */
#pragma once
#include "server/builder/import/vector_tiles/match.h"

typedef struct tile_emitter {
    const input *in;
    int zoom;
    const crs_transform *transform; /* from longitude and latitude */
} tile_emitter;

/* Converts points from tile space to the city's CRS. */
void tile_points_to_city(const tile_emitter *e, v3 *points, size_t count);

/* Stitches and extrudes each part, and hands them on as one feature. */
bool emit_building(const tile_emitter *e, const matched_building *building, error_message *err);
/* Lays the streets, water or green of a layer on the ground, and counts its other features as skipped.
 * They are cut at the tile's edges and stay so, since flat pieces join without a seam. */
bool emit_ground_layer(const tile_emitter *e, tile_xy tile, const mvt_layer *layer, error_message *err);
