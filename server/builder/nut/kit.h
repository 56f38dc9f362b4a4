/* kit.h: fills a kit, which holds the grids and the bitmaps that the non-uniform textures of
 * many buildings share, and reads those bitmaps back. nut.h defines the types. */
#pragma once
#include "server/builder/nut/nut.h"
#include "server/geometry/image.h"

/* A bitmap has at most 65,536 pixels before its mipmaps, and at most 1,024 along a side. Eleven such
 * bitmaps fit in the kit's part of an HNI image. */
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
/* Returns the material that an appearance averages to from far away. A decal is ignored. */
material appearance_mean(const nut *n, const nut_appearance *appearance);
/* Returns the appearance's bitmap composited over its material. Release it with free(). */
image *appearance_image(const nut *n, const nut_appearance *appearance);
