/* wavelet.h: the 2D Daubechies 9/7 wavelet transform of a luma image, in place and with mirrored edges. The
 * model of the eye (vision.h) uses it to split an image into octaves. */
#pragma once
#include <stddef.h>

typedef struct luma_image {
    int width;
    int height;
    float *values; /* row by row; from 0 to 255 before a transform */
} luma_image;

/* Transforms the image over this many levels. The bands stay interleaved: the even samples of a row or a
 * column become its low band, and the odd samples its high band. Level 0 is the finest, and each further
 * level works on the samples that are low in both directions. */
void wavelet_forward(luma_image *luma, int levels);
/* Undoes wavelet_forward with the same number of levels. */
void wavelet_inverse(luma_image *luma, int levels);

/* A strided view of all the rows, or all the columns, that one level works on. Filters loop over the lines
 * innermost, so that their inner loops have no edge cases. */
typedef struct signal_lines {
    float *first;
    int count;            /* of lines */
    int length;           /* of each line, in samples */
    size_t line_stride;   /* floats from one line to the next */
    size_t sample_stride; /* floats from one sample of a line to the next */
} signal_lines;

/* Returns a level's rows for axis 0, and its columns for axis 1. */
signal_lines wavelet_lines(const luma_image *luma, int level, int axis);

/* Returns this sample of the first line. The same sample of each further line is `line_stride` floats on. */
static inline float *signal_samples(signal_lines lines, int index) {
    return lines.first + (size_t)index * lines.sample_stride;
}
