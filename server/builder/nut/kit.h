/* kit.h: fills a kit, which holds the grids and the pictures (2D textures) that the non-uniform textures of
 * many buildings share, and reads those pictures back. nut.h defines the types. */
#pragma once
#include "server/builder/nut/nut.h"
#include "server/geometry/image.h"

/* A picture has at most 65,536 pixels before its mipmaps, and at most 1,024 along a side. Eleven such
 * pictures fit in the kit's part of an HNI image. */
enum { PICTURE_MAX_LOG2_AREA = 16, PICTURE_MAX_LOG2_SIDE = 10 };

/* Adds a picture from RGBA with straight alpha, top row first. It is resampled to the nearest powers of two
 * within the limits, premultiplied and mipmapped. */
nut_picture kit_add_picture(nut_kit *kit, const uint32_t *rgba, int width, int height);
/* Sets the kit's hash. Call it after the last change. */
void kit_seal(nut_kit *kit);
/* Returns a deep copy. Release it with kit_free. */
nut_kit kit_copy(const nut_kit *kit);
void kit_free(nut_kit *kit);

/* Returns how many pixels the picture has, with all its mipmap levels. */
size_t picture_pixel_count(nut_picture picture);
/* Returns the material that an appearance averages to from far away. A decal is ignored. */
material appearance_mean(const nut *n, const nut_appearance *appearance);
/* Returns the appearance's picture composited over its material. Release it with free(). */
image *appearance_image(const nut *n, const nut_appearance *appearance);
