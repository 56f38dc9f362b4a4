/* schedules.h: the perceptual levels of a model beside the usual rules of thumb, as Zhu et al. compare them.
 */
#pragma once
#include "server/builder/lod/lod_model.h"
#include "server/builder/perception/metric.h"

enum { SCHEDULES = 6 };

typedef struct lod_schedule {
    char name[48];
    double starts[CURVE_MAX_LEVELS], triangles[CURVE_MAX_LEVELS];
    double redundancy; /* eq. 12, in metres of the whole detail */
    double cost;       /* eq. 18, in triangles times metres */
} lod_schedule;

typedef struct analysis {
    perceptual_desc desc;
    perceptual_metric metric;
    size_t triangles;
    lod_schedule schedules[SCHEDULES]; /* the perceptual one first */
} analysis;

analysis analyse_model(const lod_model *model, const perceptual_desc *desc);
bool analysis_save(const analysis *a, const char *title, const char *path, error_message *err);
void analysis_print(const analysis *a, bool json);
