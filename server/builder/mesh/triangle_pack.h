/* triangle_pack.h: serialises triangles compactly for the spool, the builder's temporary file of city
 * objects. Each object is written once and read a few times. Only this program reads the bytes, so they are
 * not validated. */
#pragma once
#include "common/wire.h"
#include "server/geometry/triangle.h"

/* Corners are rounded to this step, in metres. It is a tenth of the finest step that a city file's
 * coordinates have by default. */
#define TRIANGLE_PACK_STEP 1e-4

/* Appends the triangles to `out`, without their transparency. `box` must contain all their corners. If
 * `has_atlas` is set, each triangle uses one and the same texture or none, and the caller stores that
 * texture. */
void triangles_pack(const triangle *triangles, size_t count, box3 box, bool has_atlas, byte_array *out);

/* Reads what triangles_pack() wrote, and appends the triangles to `out`. The textured ones will point to
 * `atlas`, which must be NULL exactly if they were packed without one. */
void triangles_unpack(wire_reader *reader, const image *atlas, triangle_array *out);
