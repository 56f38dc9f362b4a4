/* image_file.h: decodes JPEG, PNG and TIFF, told by content. */
#pragma once
#include "common/error.h"
#include "server/geometry/image.h"

enum { IMAGE_MAX_SIDE = 16384 };

/* What is transparent takes the mean colour of the rest. NULL on failure; release with free(). */
image *image_decode(const uint8_t *bytes, size_t size, error_message *err);

typedef struct rgba_image {
    int width, height;
    uint32_t *pixels; /* red in the low byte, top row first. Release with free() */
} rgba_image;

/* Keeps what is transparent. */
bool image_decode_rgba(const uint8_t *bytes, size_t size, rgba_image *out, error_message *err);
