/* stitch.h: joins a building's polygon again that the edges of vector tiles have cut into fragments, so that
 * it is extruded with no inner walls. All geometry is in tile space (mercator.h). No I/O. */
#pragma once
#include "server/builder/import/vector_tiles/match.h"

/* Appends the union of the fragments, without the edges and the vertices that the cuts added. The result may
 * be several polygons, if the tile that connects them is missing from the set. */
void stitch_part(fragment_span part, polygon_array *out);

/* Clips a polygon to a tile, in place. The new vertices lie exactly on the edges of the tile. */
void clip_to_tile(polygon *p, tile_xy tile);
