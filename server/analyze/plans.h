/* plans.h: the perceptual levels of a model beside the usual rules of thumb, as Zhu et al. compare them. */
#pragma once
#include "server/bake/model.h"
#include "server/perceive/metric.h"

enum { PLANS = 6 };

typedef struct level_plan {
    char name[48];
    double starts[CURVE_MAX_LEVELS], triangles[CURVE_MAX_LEVELS];
    double redundancy; /* eq. 12, in metres of the whole detail */
    double cost;       /* eq. 18, in triangles times metres */
} level_plan;

typedef struct analysis {
    metric_desc desc;
    metric metric;
    size_t triangles;
    level_plan plans[PLANS]; /* the perceptual one first */
} analysis;

analysis analyse_model(const model *m, const metric_desc *desc);
bool analysis_save(const analysis *a, const char *title, const char *path, failure *err);
void analysis_print(const analysis *a, bool json);
