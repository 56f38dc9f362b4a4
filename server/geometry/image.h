/* image.h: an 8-bit RGB image in memory, which triangles use as their texture. */
#pragma once
#include "common/array.h"
#include "protocol/material.h"

#include <stdbool.h>
#include <stddef.h>

/* Texture coordinates run from (0, 0) at the top left to (1, 1) at the bottom right. The image repeats
 * outside that range. */
typedef struct image {
    int width;
    int height;
    /* True if atlas_pack() made the image, so its colours are final. Any other image is still to be
     * multiplied by the colour of the triangle that uses it. */
    bool is_atlas;
    uint8_t rgb[]; /* rows from the top, with no padding */
} image;

/* A list that owns its images. */
typedef ARRAY(image *) image_array;

/* Frees every image in the list, and the list. */
void images_free(image_array *images);

/* Returns a black image. Release it with free(). */
image *image_create(int width, int height);

/* Returns the size of `rgb` in bytes. */
static inline size_t image_bytes(const image *source) {
    return 3 * (size_t)source->width * (size_t)source->height;
}

/* Returns the colour of the texel at (u, v), unfiltered, as a material with no reflectance. */
material image_sample(const image *source, double u, double v);

/* Returns the next mipmap level: a new image in which each texel is the mean of 2 by 2. The width and height
 * of `source` must be even. Release the result with free(). */
image *image_halve(const image *source);
