/* reduce.h: chooses the error and the representations that bring a model within a cost. */
#pragma once
#include "server/builder/lod/cost.h"
#include "server/builder/lod/lod_model.h"

/* The width of a pixel, in errors: a viewer accepts half a pixel of error. */
#define PIXEL_SIZE 2.0
/* In errors. Filtering blurs a texture, so a texel must be smaller than a pixel. */
#define TEXEL_SIZE 1.4

/* A node's content, ready to encode. */
typedef struct node_content {
    lod_model model;
    double error; /* with every band drawn */
    int bands;    /* of its points and lines; at least 1 */
    double spacing[LAYERS];
} node_content;

/* An estimate, from a sample of its patches. */
double lod_estimate_cost(const lod_model *source, kind_set kinds, double error);
/* About the least error, from `min_error` up, at which `source` costs at most `budget`. The search ends
 * once it reaches `max_error`. */
double lod_error_for_budget(const lod_model *source, kind_set kinds, double min_error, double max_error,
                            double budget);
/* `rest` gets what the parent should be made from. */
void lod_reduce(const lod_model *source, kind_set kinds, double error, node_content *out, lod_model *rest);
