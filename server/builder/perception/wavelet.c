/* The factors are those of Daubechies and Sweldens, "Factoring Wavelet Transforms into Lifting Steps", 1998.
 */
#include "server/builder/perception/wavelet.h"

static const float steps[4] = {-1.586134342f, -0.05298011854f, 0.8829110762f, 0.4435068522f};

/* So that the low band keeps the mean. */
#define LOW_GAIN 1.230174105f

static void lift(signal_lines lines, int step, float sign) {
    float factor = sign * steps[step];
    for (int i = 1 - step % 2; i < lines.length; i += 2) {
        float *restrict here = signal_samples(lines, i);
        const float *before = signal_samples(lines, i ? i - 1 : 1);
        const float *after = signal_samples(lines, i + 1 < lines.length ? i + 1 : i - 1);
        for (size_t k = 0; k < (size_t)lines.count; k++)
            here[k * lines.across] += factor * (before[k * lines.across] + after[k * lines.across]);
    }
}

static void scale(signal_lines lines, float low) {
    for (int i = 0; i < lines.length; i++) {
        float *here = signal_samples(lines, i);
        float factor = i % 2 ? 1 / low : low;
        for (size_t k = 0; k < (size_t)lines.count; k++) here[k * lines.across] *= factor;
    }
}

signal_lines wavelet_lines(const luma_image *p, int level, int axis) {
    int columns = ((p->width - 1) >> level) + 1;
    int rows = ((p->height - 1) >> level) + 1;
    size_t right = (size_t)1 << level;
    size_t down = (size_t)p->width << level;
    return axis ? (signal_lines){p->values, columns, rows, right, down}
                : (signal_lines){p->values, rows, columns, down, right};
}

void wavelet_forward(luma_image *p, int levels) {
    for (int pass = 0; pass < 2 * levels; pass++) {
        signal_lines lines = wavelet_lines(p, pass / 2, pass % 2);
        if (lines.length < 2) continue;
        for (int step = 0; step < 4; step++) lift(lines, step, 1);
        scale(lines, 1 / LOW_GAIN);
    }
}

void wavelet_inverse(luma_image *p, int levels) {
    for (int pass = 2 * levels; pass-- > 0;) {
        signal_lines lines = wavelet_lines(p, pass / 2, pass % 2);
        if (lines.length < 2) continue;
        scale(lines, LOW_GAIN);
        for (int step = 4; step-- > 0;) lift(lines, step, -1);
    }
}
