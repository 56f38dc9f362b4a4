/* image.h: a texture in memory. */
#pragma once
#include "common/array.h"
#include "protocol/material.h"

#include <stdbool.h>
#include <stddef.h>

/* Texture coordinates run from 0 to 1 across it and down it, and it repeats beyond. */
typedef struct image {
    int width, height;
    bool is_atlas; /* the baker packed it. Any other image is tinted by the material of its triangles */
    uint8_t rgb[];
} image;

/* Owns its images. */
typedef ARRAY(image *) image_array;

void images_free(image_array *images);

/* Black. Release with free(). */
image *image_create(int width, int height);
static inline size_t image_bytes(const image *i) {
    return 3 * (size_t)i->width * (size_t)i->height;
}
/* The nearest texel, with no reflectance. */
material image_sample(const image *i, double u, double v);
/* Half as wide and high. Both must be even. */
image *image_halve(const image *i);
