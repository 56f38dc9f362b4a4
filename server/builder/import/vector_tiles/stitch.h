/* stitch.h: joins the fragments of a polygon that tiles have cut. No I/O. */
#pragma once
#include "server/builder/import/vector_tiles/match.h"

/* Appends the whole polygon, in tile space, with no edge and no needless corner where it was cut. It may come
 * out as several, where the set lacks the tile that joins them. */
void stitch_part(fragment_span part, polygon_array *out);

/* Keeps what lies within the tile. Points that are made on its edges lie on them exactly. */
void clip_to_tile(polygon *p, tile_xy tile);
