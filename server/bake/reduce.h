/* reduce.h: chooses the error and the representations that bring a model within a cost. */
#pragma once
#include "server/bake/cost.h"
#include "server/bake/model.h"

/* The width of a pixel, in errors: a viewer accepts half a pixel of error. */
#define PIXEL_SIZE 2.0
/* In errors. Filtering blurs a texture, so a texel must be smaller than a pixel. */
#define TEXEL_SIZE 1.4

/* A node's content, ready to encode. */
typedef struct picture {
    model model;
    double error; /* with every band drawn */
    int bands;    /* of its points and lines; at least 1 */
    double spacing[LAYERS];
} picture;

/* An estimate, from a sample of its patches. */
double reduce_cost(const model *source, kind_set kinds, double error);
/* About the least error, from `least_error` up, at which `source` costs at most `budget`. The search ends
 * once it reaches `most_error`. */
double reduce_error(const model *source, kind_set kinds, double least_error, double most_error,
                    double budget);
/* `rest` gets what the parent should be made from. */
void reduce(const model *source, kind_set kinds, double error, picture *out, model *rest);
