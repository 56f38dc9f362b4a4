/* Computes the 9/7 wavelet transform by lifting: four steps that each add a multiple of its two neighbours to
 * every other sample, and then a scaling. The factors are those of Daubechies and Sweldens, "Factoring
 * Wavelet Transforms into Lifting Steps", 1998. */
#include "server/builder/perception/wavelet.h"

#include <assert.h>

enum { LIFTING_STEPS = 4 };

static const float lifting_factors[LIFTING_STEPS] = {-1.586134342f, -0.05298011854f, 0.8829110762f,
                                                     0.4435068522f};

/* The gain of the lifting steps on a constant signal. Dividing by it makes the low band keep the mean. */
#define LOW_BAND_GAIN 1.230174105f

/* Applies one step, or undoes it if `sign` is -1. Even steps predict the odd samples, the high band, and odd
 * steps update the even samples, the low band. The lines are the image's rows or its columns, and are
 * mirrored at their ends. */
static void lift(signal_lines lines, int step, float sign) {
    assert(lines.length >= 2);
    float factor = sign * lifting_factors[step];
    size_t stride = lines.line_stride;
    for (int i = 1 - step % 2; i < lines.length; i += 2) {
        float *restrict here = signal_samples(lines, i);
        const float *before = signal_samples(lines, i > 0 ? i - 1 : 1);
        const float *after = signal_samples(lines, i + 1 < lines.length ? i + 1 : i - 1);
        for (size_t line = 0; line < (size_t)lines.count; line++)
            here[line * stride] += factor * (before[line * stride] + after[line * stride]);
    }
}

/* Multiplies the low band by the factor, and divides the high band by it. */
static void scale_bands(signal_lines lines, float low_factor) {
    for (int i = 0; i < lines.length; i++) {
        float *here = signal_samples(lines, i);
        float factor = i % 2 ? 1 / low_factor : low_factor;
        for (size_t line = 0; line < (size_t)lines.count; line++) here[line * lines.line_stride] *= factor;
    }
}

signal_lines wavelet_lines(const luma_image *luma, int level, int axis) {
    assert(level >= 0 && (axis == 0 || axis == 1));
    /* A level has every 2^level-th pixel in each direction. */
    const int sizes[2] = {((luma->width - 1) >> level) + 1, ((luma->height - 1) >> level) + 1};
    const size_t strides[2] = {(size_t)1 << level, (size_t)luma->width << level};
    return (signal_lines){.first = luma->values,
                          .count = sizes[1 - axis],
                          .length = sizes[axis],
                          .line_stride = strides[1 - axis],
                          .sample_stride = strides[axis]};
}

void wavelet_forward(luma_image *luma, int levels) {
    for (int level = 0; level < levels; level++)
        for (int axis = 0; axis < 2; axis++) {
            signal_lines lines = wavelet_lines(luma, level, axis);
            if (lines.length < 2) continue;
            for (int step = 0; step < LIFTING_STEPS; step++) lift(lines, step, 1);
            scale_bands(lines, 1 / LOW_BAND_GAIN);
        }
}

void wavelet_inverse(luma_image *luma, int levels) {
    for (int level = levels - 1; level >= 0; level--)
        for (int axis = 1; axis >= 0; axis--) {
            signal_lines lines = wavelet_lines(luma, level, axis);
            if (lines.length < 2) continue;
            scale_bands(lines, LOW_BAND_GAIN);
            for (int step = LIFTING_STEPS - 1; step >= 0; step--) lift(lines, step, -1);
        }
}
