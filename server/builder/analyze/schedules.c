#include "server/builder/analyze/schedules.h"

#include "server/builder/lod/simplify.h"

#include <stdio.h>

static void weigh(const lod_model *model, const analysis *a, lod_schedule *plan) {
    const perceptual_metric *measured = &a->metric;
    double switches[CURVE_MAX_LEVELS] = {0};
    for (int i = 0; i < a->desc.levels; i++) plan->starts[i] = fmin(plan->starts[i], measured->farthest);
    plan->cost = (double)a->triangles * measured->nearest;
    for (int i = 0; i < a->desc.levels; i++) {
        lod_model level = {0};
        for (size_t k = 0; k < model->patches.count; k++)
            simplify_patch(model, &model->patches.items[k],
                           perceptual_error_threshold(&a->desc.display, plan->starts[i]), &level);
        plan->triangles[i] = (double)level.triangles.count;
        plan->cost += plan->triangles[i] *
                      ((i + 1 < a->desc.levels ? plan->starts[i + 1] : measured->farthest) - plan->starts[i]);
        switches[i] = plan->starts[i] - measured->nearest;
        model_free(&level);
    }
    plan->redundancy = curve_redundancy(measured->curve, switches + 1, a->desc.levels - 1,
                                        measured->farthest - measured->nearest);
}

analysis analyse_model(const lod_model *model, const perceptual_desc *desc) {
    analysis a = {*desc,
                  perceptual_measure(model->triangles.items, model->triangles.count, desc),
                  model->triangles.count,
                  {{.name = "perceptual"}}};
    double nearest = a.metric.nearest;
    memcpy(a.schedules[0].starts, a.metric.starts, sizeof a.metric.starts);
    for (int p = 1; p < SCHEDULES; p++) {
        /* The paper's equal intervals are about 1.5, 3 and 4.5 times its first distance. */
        bool is_equal = p <= 3;
        double step = is_equal ? 1.5 * p * nearest : p - 2;
        snprintf(a.schedules[p].name, sizeof a.schedules[p].name,
                 is_equal ? "equal, %.4g m" : "exponential, times %g", step);
        for (int i = 0; i < desc->levels; i++)
            a.schedules[p].starts[i] = is_equal ? nearest + i * step : nearest * pow(step, i);
    }
    for (int p = 0; p < SCHEDULES; p++) weigh(model, &a, &a.schedules[p]);
    return a;
}
