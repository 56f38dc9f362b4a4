/* Measures abstract_image, the filter that makes textures look drawn, on images of random colours. It
 * prints the megapixels filtered per second, for the benchmark `scenarios`. */
#include "client/style/abstraction.h"
#include "common/array.h"
#include "common/clock.h"
#include "common/random.h"

#include <stdio.h>

int main(void) {
    enum { SIDE = 768, IMAGES = 20 };
    uint32_t *pixels = allocate((size_t)SIDE * SIDE, sizeof *pixels);
    double ms = 0;
    for (int n = 0; n < IMAGES; n++) {
        /* Each run of nine pixels has one colour. */
        for (int i = 0; i < SIDE * SIDE; i++) pixels[i] = (uint32_t)mix64((uint64_t)n + (uint64_t)i / 9);
        ms -= clock_ms();
        abstract_image(pixels, SIDE, SIDE);
        ms += clock_ms();
    }
    printf("%.1f\n", IMAGES * SIDE * SIDE / ms / 1e3);
    free(pixels);
    return 0;
}
