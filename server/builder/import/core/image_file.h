/* image_file.h: decodes the JPEG, PNG and TIFF images that inputs use as textures. The format is detected
 * from the content. Any thread may call these functions. */
#pragma once
#include "common/error.h"
#include "server/geometry/image.h"

/* In pixels. It bounds one decoded RGBA image at 1 GiB. */
enum { IMAGE_MAX_SIDE = 16384 };

/* Returns an opaque RGB image, or NULL on failure; release it with free(). Pixels that are not opaque are
 * blended with the image's mean colour. */
image *image_decode(const uint8_t *bytes, size_t size, error_message *err);

typedef struct rgba_image {
    int width, height;
    uint32_t *pixels; /* red in the low byte, top row first. Release with free() */
} rgba_image;

/* Decodes an image with its alpha channel. On failure `*out` is empty. */
bool image_decode_rgba(const uint8_t *bytes, size_t size, rgba_image *out, error_message *err);
