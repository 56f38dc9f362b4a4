/* reduce.h: makes one coarser level of detail from a model. For each layer of the model, such as the ground
 * or the objects on it, it chooses between a simplified mesh and points with lines, by the costs in cost.h.
 * It also finds the error at which a model fits a budget. The builder calls it for each node that is not at
 * full detail. Errors are geometric, in metres. */
#pragma once
#include "server/builder/lod/cost.h"
#include "server/builder/lod/lod_model.h"

/* The width of a pixel where a node is drawn, as a multiple of its error: a viewer accepts half a pixel of
 * error. */
#define PIXEL_WIDTH_PER_ERROR 2.0
/* The width of a node's texels, as a multiple of its error. Filtering blurs a texture, so a texel must be
 * smaller than a pixel. */
#define TEXEL_WIDTH_PER_ERROR 1.4

/* A node's content, ready to encode. Its points and lines are ranked in bands of rising density. */
typedef struct node_content {
    lod_model model;
    double error;           /* with every band drawn */
    int bands;              /* the number of bands; at least 1 */
    double spacing[LAYERS]; /* metres between each layer's points with every band drawn, or 0 for a mesh */
} node_content;

/* Estimates what lod_reduce() would cost at this error, by simplifying only a subset of the model. */
double lod_estimate_cost(const lod_model *source, kind_set kinds, double error);

/* Returns about the smallest error, from `min_error` up, at which `source` costs at most `budget`. The search
 * gives up once it has passed `max_error` or half the model's diagonal, so the result may be over either. */
double lod_error_for_budget(const lod_model *source, kind_set kinds, double min_error, double max_error,
                            double budget);

/* Reduces `source` to this error, using only the representations (meshes, points, lines) in `kinds`, and sets
 * `out` to the result. `for_parent`, which must be empty, gets the model that the next coarser level should
 * be made from. That may keep more detail than `out`. The caller frees both models. */
void lod_reduce(const lod_model *source, kind_set kinds, double error, node_content *out,
                lod_model *for_parent);
