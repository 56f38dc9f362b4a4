/* wavelet.h: the Daubechies 9/7 transform, by lifting, with mirrored edges. */
#pragma once
#include <stddef.h>

typedef struct luma_image {
    int width, height;
    float *values; /* from 0 to 255 */
} luma_image;

/* A row or a column. */
typedef struct signal_line {
    float *first;
    size_t stride;
    int count;
} signal_line;

/* The even places of a line become its low band, and the odd ones its high band. Level 0 is the finest, and
 * each further one works on the places that are low in both directions. */
void wavelet_forward(luma_image *picture, int levels);
void wavelet_inverse(luma_image *picture, int levels);

/* Of those that a level works on; `axis` 0 gives a row. */
int wavelet_lines(const luma_image *picture, int level, int axis);
signal_line wavelet_line(const luma_image *picture, int level, int axis, int index);
