/* raster.h: a small software renderer for the perceptual metric (metric.h), so that the builder needs no GPU.
 * Like the experiments of Zhu et al., 2010, it draws a model flat shaded on white. It keeps only luma. */
#pragma once
#include "server/builder/model/feature.h"
#include "server/builder/perception/wavelet.h"

typedef struct raster {
    luma_image luma;
    float *inverse_depths; /* 1 / metres for each pixel; 0 for the background */
} raster;

/* Renders a square image of `side` pixels, with `target` at its centre and z up. `focal_length` is in pixels.
 * There is no near plane, so the whole model must be in front of the eye. Release it with raster_free. */
raster raster_draw(const triangle *triangles, size_t count, v3 eye, v3 target, double focal_length, int side);
void raster_free(raster *frame);
