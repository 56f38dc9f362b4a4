/* material.h: the colour and reflectance of a surface, packed into four bytes. */
#pragma once
#include <math.h>
#include <stdint.h>

/* From the low byte up: red, green and blue in sRGB, then reflectance (0 is matt, 255 a mirror). */
typedef uint32_t material;

/* Makes a material from a colour written as 0xRRGGBB, and a reflectance from 0 to 255. */
#define MATERIAL(hex, reflectance)                                                                           \
    ((material)((hex) >> 16 & 0xff) | (material)((hex)&0xff00) | (material)((hex)&0xff) << 16 |              \
     (material)(reflectance) << 24)
/* White leaves a texture as it is, since a material tints the texture. */
#define MATERIAL_WHITE MATERIAL(0xffffff, 0)
/* The bits of a material that are its colour. The remaining byte is its reflectance. */
#define MATERIAL_RGB_MASK 0xffffffu

/* Returns channel 0 (red), 1 (green), 2 (blue) or 3 (reflectance), from 0 to 255. */
static inline unsigned material_channel(material m, int channel) {
    return m >> 8 * channel & 0xff;
}

/* The sRGB transfer function (IEC 61966-2-1): converts a value from 0 to 1 into linear light. */
static inline double srgb_to_linear(double value) {
    return value <= 0.04045 ? value / 12.92 : pow((value + 0.055) / 1.055, 2.4);
}

/* The inverse: converts linear light from 0 to 1 into an sRGB value. */
static inline double linear_to_srgb(double value) {
    return value <= 0.0031308 ? 12.92 * value : 1.055 * pow(value, 1 / 2.4) - 0.055;
}

/* Accumulates a weighted mean of materials, starting from all zeros. Colours are averaged as sRGB values,
 * as a pixel filter would average them. */
typedef struct material_mean {
    double sum[4], weight;
} material_mean;

static inline void material_mean_add(material_mean *mean, material m, double weight) {
    for (int i = 0; i < 4; i++) mean->sum[i] += material_channel(m, i) * weight;
    mean->weight += weight;
}

/* Returns the rounded mean, or 0 if nothing with any weight was added. */
static inline material material_mean_of(const material_mean *mean) {
    material m = 0;
    for (int i = 0; mean->weight > 0 && i < 4; i++)
        m |= (material)(mean->sum[i] / mean->weight + 0.5) << 8 * i;
    return m;
}
