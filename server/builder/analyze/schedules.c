/* Makes the level-of-detail schedules (lists of switch distances) that `veduta analyze` compares, and scores
 * each. A schedule's redundancy is the detail that is drawn but not perceived, and its cost is the triangles
 * that are drawn. Both are integrated over the viewing distance. */
#include "server/builder/analyze/schedules.h"

#include "server/builder/lod/simplify.h"

#include <assert.h>
#include <stdio.h>

/* The schedules with equal intervals use 1, 2 and 3 times a base interval, which is this many times the
 * nearest distance. Those of Zhu et al., 2010, are 100, 200 and 300 m for a nearest distance of 68.48 m. */
#define EQUAL_INTERVAL_RATIO 1.5

/* Simplifies each patch (one city object's triangles) to `error` metres, and counts what is left. */
static size_t count_simplified_triangles(const lod_model *model, double error) {
    lod_model simplified = {0};
    for (size_t i = 0; i < model->patches.count; i++)
        simplify_patch(model, &model->patches.items[i], error, &simplified);
    size_t count = simplified.triangles.count;
    model_free(&simplified);
    return count;
}

/* Limits the schedule's distances to the farthest at which the model shows, and fills in its triangles, its
 * redundancy and its cost. */
static void score_schedule(const lod_model *model, const analysis *result, lod_schedule *schedule) {
    const perceptual_metric *metric = &result->metric;
    int levels = result->desc.levels;
    double offsets[CURVE_MAX_LEVELS] = {0};
    for (int i = 0; i < levels; i++) {
        schedule->starts[i] = fmin(schedule->starts[i], metric->farthest);
        offsets[i] = schedule->starts[i] - metric->nearest;
    }
    /* The first offset is 0. The others are the switches from one level to the next. */
    schedule->redundancy =
        curve_redundancy(metric->curve, offsets + 1, levels - 1, metric->farthest - metric->nearest);

    /* The original model is drawn until the first level starts. */
    schedule->cost = (double)result->triangles * metric->nearest;
    for (int i = 0; i < levels; i++) {
        double start = schedule->starts[i];
        double end = i + 1 < levels ? schedule->starts[i + 1] : metric->farthest;
        double error = perceptual_error_threshold(&result->desc.display, start);
        schedule->triangles[i] = (double)count_simplified_triangles(model, error);
        schedule->cost += schedule->triangles[i] * (end - start);
    }
}

static lod_schedule equal_schedule(double nearest, double interval, int levels) {
    lod_schedule schedule = {0};
    snprintf(schedule.name, sizeof schedule.name, "equal, %.4g m", interval);
    for (int i = 0; i < levels; i++) schedule.starts[i] = nearest + i * interval;
    return schedule;
}

static lod_schedule exponential_schedule(double nearest, double factor, int levels) {
    lod_schedule schedule = {0};
    snprintf(schedule.name, sizeof schedule.name, "exponential, times %g", factor);
    for (int i = 0; i < levels; i++) schedule.starts[i] = nearest * pow(factor, i);
    return schedule;
}

analysis analyse_model(const lod_model *model, const perceptual_desc *desc) {
    analysis result = {.desc = *desc,
                       .metric = perceptual_measure(model->triangles.items, model->triangles.count, desc),
                       .triangles = model->triangles.count,
                       .schedules = {{.name = "perceptual"}}};
    memcpy(result.schedules[0].starts, result.metric.level_starts, sizeof result.metric.level_starts);

    double nearest = result.metric.nearest;
    int count = 1;
    for (int multiple = 1; multiple <= EQUAL_SCHEDULES; multiple++)
        result.schedules[count++] =
            equal_schedule(nearest, EQUAL_INTERVAL_RATIO * multiple * nearest, desc->levels);
    for (int factor = 2; factor < 2 + EXPONENTIAL_SCHEDULES; factor++)
        result.schedules[count++] = exponential_schedule(nearest, factor, desc->levels);
    assert(count == SCHEDULES);

    for (int i = 0; i < SCHEDULES; i++) score_schedule(model, &result, &result.schedules[i]);
    return result;
}
