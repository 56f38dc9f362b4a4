/* kit.h: fills a kit, and reads its pictures. */
#pragma once
#include "server/builder/nut/nut.h"
#include "server/geometry/image.h"

/* A picture has at most 2 to this many pixels, and no side longer than 2 to the second. */
enum { PICTURE_MAX_AREA = 16, PICTURE_MAX_SIDE = 10 };

/* Resamples plain RGBA to the nearest size that a picture can have. */
nut_picture kit_add_picture(nut_kit *kit, const uint32_t *rgba, int width, int height);
/* Sets its hash, once it is full. */
void kit_seal(nut_kit *kit);
nut_kit kit_copy(const nut_kit *kit);
void kit_free(nut_kit *kit);

/* With its halvings. */
size_t picture_pixels(nut_picture picture);
/* What the look comes to from far away. A decal is left out. */
material appearance_mean(const nut *n, const nut_appearance *look);
/* The look's picture over its material. Release with free(). */
image *appearance_image(const nut *n, const nut_appearance *look);
