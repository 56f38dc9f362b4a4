/* raster.h: draws a model with no GPU: flat shaded, in luma, on white. */
#pragma once
#include "server/builder/model/feature.h"
#include "server/builder/perception/wavelet.h"

typedef struct raster {
    luma_image picture;
    float *inverse_depths; /* 0 where the model is not */
} raster;

/* A square picture with `target` in its middle. The whole model must be in front of the eye. */
raster raster_draw(const triangle *triangles, size_t count, v3 eye, v3 target, double focal, int side);
void raster_free(raster *r);
