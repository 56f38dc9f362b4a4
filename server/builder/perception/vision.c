#include "server/builder/perception/vision.h"

#include "common/array.h"

#include <math.h>

#define PEAK 7.891 /* cycles a degree */

enum { HALF_TAPS = 4, RESPONSE_SAMPLES = 32, MAX_LEVELS = 6 };

double vision_highest_frequency(double dpi, double metres) {
    return metres * tan(0.5 * M_PI / 180) * dpi / 0.0254;
}

double vision_sensitivity(double f) {
    return 2.6 * (0.0192 + 0.114 * f) * exp(-pow(0.114 * f, 1.1));
}

/* A high band holds the octave under `top`, mirrored: its own frequency 0 is `top`. */
static void design_filter(double top, float taps[HALF_TAPS + 1]) {
    double sums[HALF_TAPS + 1] = {0};
    double peak = vision_sensitivity(PEAK);
    for (int i = 0; i < RESPONSE_SAMPLES; i++) {
        double share = (i + 0.5) / RESPONSE_SAMPLES;
        double response = vision_sensitivity(fmax(top * (1 - share / 2), PEAK)) / peak;
        for (int k = 0; k <= HALF_TAPS; k++) sums[k] += response * cos(M_PI * share * k);
    }
    for (int k = 0; k <= HALF_TAPS; k++) taps[k] = (float)(sums[k] / RESPONSE_SAMPLES);
}

/* `scratch` has room for the whole high band. It is copied there with its lines side by side. */
static void filter_high_band(signal_lines lines, const float taps[HALF_TAPS + 1], float *restrict scratch) {
    int length = lines.length / 2;
    size_t count = (size_t)lines.count;
    for (int i = 0; i < length; i++) {
        const float *high = signal_samples(lines, 2 * i + 1);
        for (size_t line = 0; line < count; line++)
            scratch[(size_t)i * count + line] = high[line * lines.across];
    }
    for (int i = 0; i < length; i++) {
        const float *sources[2 * HALF_TAPS + 1];
        for (int k = -HALF_TAPS; k <= HALF_TAPS; k++)
            sources[k + HALF_TAPS] = scratch + (size_t)MIN_OF(abs(i + k), length - 1) * count;
        float *high = signal_samples(lines, 2 * i + 1);
        for (size_t line = 0; line < count; line++) {
            float sum = 0;
            for (int k = -HALF_TAPS; k <= HALF_TAPS; k++) sum += taps[abs(k)] * sources[k + HALF_TAPS][line];
            high[line * lines.across] = sum;
        }
    }
}

void vision_filter(luma_image *picture, double highest_frequency) {
    int levels = 0;
    while (levels < MAX_LEVELS && ldexp(highest_frequency, -levels) > PEAK) levels++;
    wavelet_forward(picture, levels);
    float *scratch =
        allocate_uninitialised((size_t)picture->width * (size_t)picture->height / 2, sizeof *scratch);
    for (int level = 0; level < levels; level++) {
        float taps[HALF_TAPS + 1];
        design_filter(ldexp(highest_frequency, -level), taps);
        for (int axis = 0; axis < 2; axis++)
            filter_high_band(wavelet_lines(picture, level, axis), taps, scratch);
    }
    free(scratch);
    wavelet_inverse(picture, levels);
}
