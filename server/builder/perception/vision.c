/* Applies the eye's contrast sensitivity function (CSF) to an image, as Zhu et al., 2010, do. A wavelet
 * transform splits the image into octaves. Each octave that reaches above the CSF's peak is convolved with a
 * short FIR filter that follows the CSF across that octave, and the image is then transformed back. */
#include "server/builder/perception/vision.h"

#include "common/array.h"

#include <assert.h>
#include <math.h>

/* Where vision_sensitivity has its maximum, in cycles per degree. */
#define PEAK_FREQUENCY 7.891
#define METRES_PER_INCH 0.0254

enum {
    /* A filter is symmetric, with this many taps on each side of its centre. More follow the CSF better, and
     * take longer. */
    HALF_TAPS = 4,
    /* The frequencies in an octave at which the CSF is sampled to design a filter. */
    RESPONSE_SAMPLES = 32,
    /* Enough octaves for a display of 505 cycles per degree. */
    MAX_WAVELET_LEVELS = 6,
};

double vision_highest_frequency(double dpi, double distance_metres) {
    return distance_metres * tan(0.5 * M_PI / 180) * dpi / METRES_PER_INCH;
}

/* The function of Mannos and Sakrison, with their constants. */
double vision_sensitivity(double frequency) {
    return 2.6 * (0.0192 + 0.114 * frequency) * exp(-pow(0.114 * frequency, 1.1));
}

/* Designs the filter for the octave below `top_frequency` by frequency sampling: the taps are the cosine
 * transform of the wanted response. Downsampling mirrors a high band, so its own frequency 0 stands for
 * `top_frequency`, and its Nyquist frequency for half of that. */
static void design_filter(double top_frequency, float taps[HALF_TAPS + 1]) {
    double sums[HALF_TAPS + 1] = {0};
    double peak_sensitivity = vision_sensitivity(PEAK_FREQUENCY);
    for (int i = 0; i < RESPONSE_SAMPLES; i++) {
        double nyquist_fraction = (i + 0.5) / RESPONSE_SAMPLES;
        double frequency = top_frequency * (1 - nyquist_fraction / 2);
        double response = vision_sensitivity(fmax(frequency, PEAK_FREQUENCY)) / peak_sensitivity;
        for (int k = 0; k <= HALF_TAPS; k++) sums[k] += response * cos(M_PI * nyquist_fraction * k);
    }
    for (int k = 0; k <= HALF_TAPS; k++) taps[k] = (float)(sums[k] / RESPONSE_SAMPLES);
}

/* Convolves the high band, the odd samples, of every line (a row or a column). The band is mirrored at its
 * start and clamped at its end. `scratch` must hold the high bands of all the lines. */
static void filter_high_band(signal_lines lines, const float taps[HALF_TAPS + 1], float *restrict scratch) {
    int length = lines.length / 2;
    size_t count = (size_t)lines.count;

    /* Copy the band with its lines interleaved, so that the loop below reads consecutive floats. */
    for (int i = 0; i < length; i++) {
        const float *high = signal_samples(lines, 2 * i + 1);
        for (size_t line = 0; line < count; line++)
            scratch[(size_t)i * count + line] = high[line * lines.line_stride];
    }

    for (int i = 0; i < length; i++) {
        const float *sources[2 * HALF_TAPS + 1];
        for (int k = -HALF_TAPS; k <= HALF_TAPS; k++)
            sources[k + HALF_TAPS] = scratch + (size_t)MIN_OF(abs(i + k), length - 1) * count;
        float *high = signal_samples(lines, 2 * i + 1);
        for (size_t line = 0; line < count; line++) {
            float sum = 0;
            for (int k = -HALF_TAPS; k <= HALF_TAPS; k++) sum += taps[abs(k)] * sources[k + HALF_TAPS][line];
            high[line * lines.line_stride] = sum;
        }
    }
}

void vision_filter(luma_image *luma, double highest_frequency) {
    assert(luma->values);
    /* Each level halves the frequency. Octaves that are wholly below the peak need no filter. */
    int levels = 0;
    while (levels < MAX_WAVELET_LEVELS && ldexp(highest_frequency, -levels) > PEAK_FREQUENCY) levels++;
    wavelet_forward(luma, levels);

    float *scratch = allocate_uninitialised((size_t)luma->width * (size_t)luma->height / 2, sizeof *scratch);
    for (int level = 0; level < levels; level++) {
        float taps[HALF_TAPS + 1];
        design_filter(ldexp(highest_frequency, -level), taps);
        for (int axis = 0; axis < 2; axis++)
            filter_high_band(wavelet_lines(luma, level, axis), taps, scratch);
    }
    free(scratch);

    wavelet_inverse(luma, levels);
}
