/* Creates, samples and downsamples RGB images. */
#include "server/geometry/image.h"

#include <assert.h>
#include <math.h>

image *image_create(int width, int height) {
    image *created = allocate(1, sizeof *created + 3 * (size_t)width * (size_t)height);
    created->width = width;
    created->height = height;
    return created;
}

/* Returns the column or row for a texture coordinate. Coordinates wrap around, except that exactly 1 means
 * the last texel. */
static size_t texel_index(double coordinate, int size) {
    if (coordinate == 1) return (size_t)size - 1;
    double fraction = coordinate - floor(coordinate);
    return (size_t)fmin(fraction * size, size - 1);
}

material image_sample(const image *source, double u, double v) {
    size_t row = texel_index(v, source->height);
    size_t column = texel_index(u, source->width);
    const uint8_t *rgb = source->rgb + 3 * (row * (size_t)source->width + column);
    /* A material is 32 bits, with red in the lowest byte, and then green and blue. */
    return (material)rgb[0] | (material)rgb[1] << 8 | (material)rgb[2] << 16;
}

image *image_halve(const image *source) {
    assert(source->width % 2 == 0 && source->height % 2 == 0);
    image *half = image_create(source->width / 2, source->height / 2);
    size_t stride = 3 * (size_t)source->width;
    uint8_t *out = half->rgb;
    for (int y = 0; y < half->height; y++) {
        const uint8_t *row = source->rgb + 2 * y * stride;
        /* Each step takes two texels of three bytes from this row, and the two below them. */
        for (const uint8_t *pair = row; pair < row + stride; pair += 6)
            for (int c = 0; c < 3; c++) {
                int sum = pair[c] + pair[c + 3] + pair[stride + c] + pair[stride + c + 3];
                *out++ = (uint8_t)((sum + 2) / 4);
            }
    }
    return half;
}

void images_free(image_array *images) {
    for (size_t i = 0; i < images->count; i++) free(images->items[i]);
    array_free(images);
}
