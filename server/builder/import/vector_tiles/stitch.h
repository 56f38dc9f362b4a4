/* stitch.h: the edges of vector tiles cut a building's polygon into fragments. This module joins them again,
 * so that the polygon is extruded with no inner walls. All geometry is in tile space (mercator.h). No I/O. */
#pragma once
#include "server/builder/import/vector_tiles/match.h"

/* Appends the union of the fragments of one source polygon, `part`, without the edges and the vertices that
 * the cuts added. The result may be several polygons, if the tile that connects them is missing from the
 * set. */
void stitch_part(fragment_span part, polygon_array *out);

/* Clips a polygon to a tile, in place. The new vertices lie exactly on the edges of the tile. */
void clip_to_tile(polygon *p, tile_xy tile);
