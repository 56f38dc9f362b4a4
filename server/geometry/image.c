#include "server/geometry/image.h"

#include "common/array.h"

#include <math.h>

image *image_create(int width, int height) {
    image *i = allocate(1, sizeof *i + 3 * (size_t)width * (size_t)height);
    i->width = width;
    i->height = height;
    return i;
}

static size_t texel_at(double share, int size) {
    return share == 1 ? (size_t)size - 1 : (size_t)fmin((share - floor(share)) * size, size - 1);
}

material image_sample(const image *i, double u, double v) {
    const uint8_t *p = i->rgb + 3 * (texel_at(v, i->height) * (size_t)i->width + texel_at(u, i->width));
    return (material)p[0] | (material)p[1] << 8 | (material)p[2] << 16;
}

image *image_halve(const image *i) {
    image *half = image_create(i->width / 2, i->height / 2);
    size_t row = 3 * (size_t)i->width;
    uint8_t *out = half->rgb;
    for (int y = 0; y < half->height; y++)
        for (const uint8_t *p = i->rgb + 2 * y * row, *end = p + row; p < end; p += 6)
            for (int c = 0; c < 3; c++)
                *out++ = (uint8_t)((p[c] + p[c + 3] + p[row + c] + p[row + c + 3] + 2) / 4);
    return half;
}

void images_free(image_array *images) {
    for (size_t i = 0; i < images->count; i++) free(images->items[i]);
    array_free(images);
}
