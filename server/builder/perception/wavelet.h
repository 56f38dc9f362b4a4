/* wavelet.h: the Daubechies 9/7 transform, by lifting, with mirrored edges. */
#pragma once
#include <stddef.h>

typedef struct luma_image {
    int width, height;
    float *values; /* from 0 to 255 */
} luma_image;

/* All the rows, or all the columns, that one level works on. They are filtered side by side, so that the
 * inner loops have no edges to mind. */
typedef struct signal_lines {
    float *first;
    int count, length;    /* of lines; of each, in samples */
    size_t across, along; /* from one line to the next, and from one sample to the next */
} signal_lines;

/* The even places of a line become its low band, and the odd ones its high band. Level 0 is the finest, and
 * each further one works on the places that are low in both directions. */
void wavelet_forward(luma_image *picture, int levels);
void wavelet_inverse(luma_image *picture, int levels);

/* `axis` 0 gives the rows. */
signal_lines wavelet_lines(const luma_image *picture, int level, int axis);

/* Sample `index` of the first line. Those of the others follow, `across` apart. */
static inline float *signal_samples(signal_lines lines, int index) {
    return lines.first + (size_t)index * lines.along;
}
