/* triangle_pack.h: triangles as bytes for the spool, which writes each once and reads it a few times.
 * Only this program reads the bytes, so nothing in them is checked. */
#pragma once
#include "common/wire.h"
#include "server/builder/model/feature.h"

/* Metres. Corners are rounded to this, which is finer than any city's grid. */
#define TRIANGLE_PACK_STEP 1e-4

/* `box` holds all their corners. With an atlas, each triangle has that image or none. */
void triangles_pack(const triangle *triangles, size_t count, box3 box, bool has_atlas, byte_array *out);
/* Appends them to `out`. `atlas` is NULL if they were packed without one. */
void triangles_unpack(wire_reader *reader, const image *atlas, triangle_array *out);
