/* ear_clip.h: triangulates a small simple polygon by ear clipping. It is the fast path of polygon.c, which
 * falls back on a general tessellator. */
#pragma once
#include "common/vector.h"

#include <stddef.h>
#include <stdint.h>

/* The time grows with the square of the number of points, so larger rings are refused. */
enum { EAR_CLIP_MAX_POINTS = 64 };

/* Writes count - 2 triangles, as indices into `points`, that wind like the ring. The ring has at least three
 * points and does not repeat the first. `normal` is the ring's normal, of any length. Returns false if the
 * ring has too many points, or touches or crosses itself, or if no ear is left to clip. */
bool ear_clip(const v3 *points, size_t count, v3 normal, uint8_t triangles[][3]);
