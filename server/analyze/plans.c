#include "server/analyze/plans.h"

#include "server/bake/simplify.h"

#include <stdio.h>

static void weigh(const model *m, const analysis *a, level_plan *plan) {
    const metric *measured = &a->metric;
    double switches[CURVE_MAX_LEVELS] = {0};
    for (int i = 0; i < a->desc.levels; i++) plan->starts[i] = fmin(plan->starts[i], measured->farthest);
    plan->cost = (double)a->triangles * measured->nearest;
    for (int i = 0; i < a->desc.levels; i++) {
        model level = {0};
        for (size_t k = 0; k < m->patches.count; k++)
            simplify_patch(m, &m->patches.items[k], metric_threshold(&a->desc.display, plan->starts[i]),
                           &level);
        plan->triangles[i] = (double)level.triangles.count;
        plan->cost += plan->triangles[i] *
                      ((i + 1 < a->desc.levels ? plan->starts[i + 1] : measured->farthest) - plan->starts[i]);
        switches[i] = plan->starts[i] - measured->nearest;
        model_free(&level);
    }
    plan->redundancy = curve_redundancy(measured->curve, switches + 1, a->desc.levels - 1,
                                        measured->farthest - measured->nearest);
}

analysis analyse_model(const model *m, const metric_desc *desc) {
    analysis a = {*desc,
                  metric_measure(m->triangles.items, m->triangles.count, desc),
                  m->triangles.count,
                  {{.name = "perceptual"}}};
    double nearest = a.metric.nearest;
    memcpy(a.plans[0].starts, a.metric.starts, sizeof a.metric.starts);
    for (int p = 1; p < PLANS; p++) {
        /* The paper's equal intervals are about 1.5, 3 and 4.5 times its first distance. */
        bool is_equal = p <= 3;
        double step = is_equal ? 1.5 * p * nearest : p - 2;
        snprintf(a.plans[p].name, sizeof a.plans[p].name,
                 is_equal ? "equal, %.4g m" : "exponential, times %g", step);
        for (int i = 0; i < desc->levels; i++)
            a.plans[p].starts[i] = is_equal ? nearest + i * step : nearest * pow(step, i);
    }
    for (int p = 0; p < PLANS; p++) weigh(m, &a, &a.plans[p]);
    return a;
}
