/* schedules.h: the work of `veduta analyze`. A schedule is the list of distances at which a model's levels of
 * detail start. This compares the schedule that the perceptual metric (perception/metric.h) chooses with the
 * usual rules of thumb, as Zhu et al., 2010, do in their section 5.4. */
#pragma once
#include "server/builder/lod/lod_model.h"
#include "server/builder/perception/metric.h"

/* The paper's table 3: the perceptual schedule, three with equal intervals and two with growing ones. */
enum {
    EQUAL_SCHEDULES = 3,
    EXPONENTIAL_SCHEDULES = 2,
    SCHEDULES = 1 + EQUAL_SCHEDULES + EXPONENTIAL_SCHEDULES
};

typedef struct lod_schedule {
    char name[48];
    double starts[CURVE_MAX_LEVELS];    /* the distance in metres at which each level starts */
    double triangles[CURVE_MAX_LEVELS]; /* in each level, whose error is half a pixel where it starts */
    double redundancy; /* eq. 12: the fraction of detail that is drawn but not perceived, times metres */
    double cost;       /* eq. 18: the triangles that are drawn, times metres */
} lod_schedule;

typedef struct analysis {
    perceptual_desc desc;
    perceptual_metric metric;
    size_t triangles;                  /* in the original model */
    lod_schedule schedules[SCHEDULES]; /* the perceptual one is first */
} analysis;

/* Measures the model, and simplifies it for every level of every schedule. The result owns no memory. */
analysis analyse_model(const lod_model *model, const perceptual_desc *desc);
/* Writes an SVG file with the metric's curve, a chart of the schedules and their table. */
bool analysis_save(const analysis *result, const char *title, const char *path, error_message *err);
/* Prints the schedules to standard output, as a table or as JSON. */
void analysis_print(const analysis *result, bool json);
