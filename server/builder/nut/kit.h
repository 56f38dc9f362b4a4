/* kit.h: builds a kit, the data that many detailed buildings share, so that a viewer downloads it only once.
 *
 * Such a building is a `nut` (non-uniform texture): boxes that are divided into grids of cells, where a cell
 * is empty, is solid or holds another grid. The surface of a solid cell is its appearance: a material, and
 * perhaps a bitmap, which is an ordinary 2D texture. A kit holds the pixels of all the bitmaps, and the grids
 * that several buildings use. nut.h defines the types. */
#pragma once
#include "server/builder/nut/nut.h"
#include "server/geometry/image.h"

/* A bitmap has at most 65,536 pixels before its mipmaps, and at most 1,024 along a side. A kit is limited to
 * about a million pixels (HNI_MAX_PIXELS), which is eleven of the largest bitmaps with their mipmaps. */
enum { BITMAP_MAX_LOG2_AREA = 16, BITMAP_MAX_LOG2_SIDE = 10 };

/* Adds a bitmap from RGBA with straight alpha, top row first. It is resampled to the nearest powers of two
 * within the limits, premultiplied and mipmapped. */
nut_bitmap kit_add_bitmap(nut_kit *kit, const uint32_t *rgba, int width, int height);
/* Sets the kit's hash. Call it after the last change. */
void kit_seal(nut_kit *kit);
/* Returns a deep copy. Release it with kit_free. */
nut_kit kit_copy(const nut_kit *kit);
void kit_free(nut_kit *kit);

/* Returns how many pixels the bitmap has, with all its mipmap levels. */
size_t bitmap_pixel_count(nut_bitmap bitmap);
/* Returns the material that an appearance averages to from far away. A bitmap that is a decal (shown once,
 * and not repeated) is ignored. */
material appearance_mean(const nut *n, const nut_appearance *appearance);
/* Returns the appearance's bitmap composited over its material. Release it with free(). */
image *appearance_image(const nut *n, const nut_appearance *appearance);
