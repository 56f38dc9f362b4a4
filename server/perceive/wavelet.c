/* The factors are those of Daubechies and Sweldens, "Factoring Wavelet Transforms into Lifting Steps", 1998.
 */
#include "server/perceive/wavelet.h"

static const float steps[4] = {-1.586134342f, -0.05298011854f, 0.8829110762f, 0.4435068522f};

/* So that the low band keeps the mean. */
#define LOW_GAIN 1.230174105f

static void lift(signal_line line, int step, float sign) {
    for (int i = 1 - step % 2; i < line.count; i += 2) {
        size_t before = (size_t)(i ? i - 1 : 1), after = (size_t)(i + 1 < line.count ? i + 1 : i - 1);
        line.first[(size_t)i * line.stride] +=
            sign * steps[step] * (line.first[before * line.stride] + line.first[after * line.stride]);
    }
}

static void scale(signal_line line, float low) {
    for (int i = 0; i < line.count; i++) line.first[(size_t)i * line.stride] *= i % 2 ? 1 / low : low;
}

int wavelet_lines(const luma_image *p, int level, int axis) {
    return (((axis ? p->width : p->height) - 1) >> level) + 1;
}

signal_line wavelet_line(const luma_image *p, int level, int axis, int index) {
    size_t along = axis ? (size_t)p->width : 1, across = axis ? 1 : (size_t)p->width;
    return (signal_line){p->values + ((size_t)index << level) * across, along << level,
                         wavelet_lines(p, level, !axis)};
}

void wavelet_forward(luma_image *p, int levels) {
    for (int pass = 0; pass < 2 * levels; pass++)
        for (int i = 0; i < wavelet_lines(p, pass / 2, pass % 2); i++) {
            signal_line line = wavelet_line(p, pass / 2, pass % 2, i);
            if (line.count < 2) continue;
            for (int step = 0; step < 4; step++) lift(line, step, 1);
            scale(line, 1 / LOW_GAIN);
        }
}

void wavelet_inverse(luma_image *p, int levels) {
    for (int pass = 2 * levels; pass-- > 0;)
        for (int i = 0; i < wavelet_lines(p, pass / 2, pass % 2); i++) {
            signal_line line = wavelet_line(p, pass / 2, pass % 2, i);
            if (line.count < 2) continue;
            scale(line, LOW_GAIN);
            for (int step = 4; step-- > 0;) lift(line, step, -1);
        }
}
