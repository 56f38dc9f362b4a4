#include "server/perceive/vision.h"

#include "common/array.h"

#include <math.h>

#define PEAK 7.891 /* cycles a degree */

enum { HALF_TAPS = 4, RESPONSE_SAMPLES = 32, MOST_LEVELS = 6 };

double vision_highest_frequency(double dpi, double metres) {
    return metres * tan(0.5 * M_PI / 180) * dpi / 0.0254;
}

double vision_sensitivity(double f) {
    return 2.6 * (0.0192 + 0.114 * f) * exp(-pow(0.114 * f, 1.1));
}

/* A high band holds the octave under `top`, mirrored: its own frequency 0 is `top`. */
static void design_filter(double top, float taps[HALF_TAPS + 1]) {
    for (int k = 0; k <= HALF_TAPS; k++) {
        double sum = 0;
        for (int i = 0; i < RESPONSE_SAMPLES; i++) {
            double share = (i + 0.5) / RESPONSE_SAMPLES;
            sum += vision_sensitivity(fmax(top * (1 - share / 2), PEAK)) / vision_sensitivity(PEAK) *
                   cos(M_PI * share * k);
        }
        taps[k] = (float)(sum / RESPONSE_SAMPLES);
    }
}

static void filter_high_band(signal_line line, const float taps[HALF_TAPS + 1], float *scratch) {
    int count = line.count / 2;
    for (int i = 0; i < count; i++) scratch[i] = line.first[(2 * (size_t)i + 1) * line.stride];
    for (int i = 0; i < count; i++) {
        float sum = 0;
        for (int k = -HALF_TAPS; k <= HALF_TAPS; k++)
            sum += taps[abs(k)] * scratch[MIN_OF(abs(i + k), count - 1)];
        line.first[(2 * (size_t)i + 1) * line.stride] = sum;
    }
}

void vision_filter(luma_image *picture, double highest_frequency) {
    int levels = 0;
    while (levels < MOST_LEVELS && ldexp(highest_frequency, -levels) > PEAK) levels++;
    wavelet_forward(picture, levels);
    float *scratch = allocate((size_t)MAX_OF(picture->width, picture->height), sizeof *scratch);
    for (int level = 0; level < levels; level++) {
        float taps[HALF_TAPS + 1];
        design_filter(ldexp(highest_frequency, -level), taps);
        for (int axis = 0; axis < 2; axis++)
            for (int i = 0; i < wavelet_lines(picture, level, axis); i++)
                filter_high_band(wavelet_line(picture, level, axis, i), taps, scratch);
    }
    free(scratch);
    wavelet_inverse(picture, levels);
}
