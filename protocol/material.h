/* material.h: the look of a surface, in four bytes. */
#pragma once
#include <math.h>
#include <stdint.h>

/* From the low byte up: red, green and blue in sRGB, then reflectance (0 is matt, 255 a mirror). */
typedef uint32_t material;

/* `hex` is 0xRRGGBB. */
#define MATERIAL(hex, reflectance)                                                                           \
    ((material)((hex) >> 16 & 0xff) | (material)((hex)&0xff00) | (material)((hex)&0xff) << 16 |              \
     (material)(reflectance) << 24)

static inline unsigned material_channel(material m, int channel) {
    return m >> 8 * channel & 0xff;
}

/* Both from 0 to 1. */
static inline double srgb_to_linear(double value) {
    return value <= 0.04045 ? value / 12.92 : pow((value + 0.055) / 1.055, 2.4);
}

/* A weighted mean of materials. Colours are averaged as a pixel filter would, on their sRGB values. */
typedef struct material_mean {
    double sum[4], weight;
} material_mean;

static inline void material_mean_add(material_mean *mean, material m, double weight) {
    for (int i = 0; i < 4; i++) mean->sum[i] += material_channel(m, i) * weight;
    mean->weight += weight;
}

static inline material material_mean_of(const material_mean *mean) {
    material m = 0;
    for (int i = 0; mean->weight > 0 && i < 4; i++)
        m |= (material)(mean->sum[i] / mean->weight + 0.5) << 8 * i;
    return m;
}
