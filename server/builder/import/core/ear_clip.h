/* ear_clip.h: cuts a small, simple ring into triangles, many times faster than a general tessellator. No I/O.
 */
#pragma once
#include "common/vector.h"

#include <stddef.h>
#include <stdint.h>

enum { EAR_CLIP_MAX_POINTS = 64 };

/* Writes count - 2 triangles, as places in `points`, that wind like the ring. `normal` is the ring's own.
 * False if the ring has too many points, or touches or crosses itself. */
bool ear_clip(const v3 *points, size_t count, v3 normal, uint8_t triangles[][3]);
