/* A class is measured on the few of its buildings with the lowest hashes, so an edit seldom changes them.
 * Errors are rounded to half octaves, so a change seldom matters. */
#include "server/bake/ladder.h"

#include "common/parallel.h"
#include "server/perceive/metric.h"

enum { MEASURED = 2, SAMPLES = 12, MOST_SIDE = 192 };

typedef struct survey {
    const spool *spool;
    const piece *chosen[BUILDING_CLASSES][MEASURED];
    ladders *out;
} survey;

static bool measure_class(void *user, size_t index, failure *err) {
    const survey *s = user;
    const metric_desc desc = {DISPLAY_USUAL, LADDER_STEPS, SAMPLES, 1, MOST_SIDE};
    double octaves[LADDER_STEPS] = {0};
    int count = 0;
    bool ok = true;
    for (; ok && count < MEASURED && s->chosen[index][count]; count++) {
        triangle_array triangles = {0};
        nut none;
        image *atlas;
        ok = spool_read(s->spool, s->chosen[index][count], &triangles, &none, &atlas, err);
        metric m = ok ? metric_measure(triangles.items, triangles.count, &desc) : (metric){0};
        for (int i = 0; ok && i < LADDER_STEPS; i++)
            octaves[i] += log2(metric_threshold(&desc.display, m.starts[i]));
        array_free(&triangles);
        nut_free(&none);
        free(atlas);
    }
    for (int i = 0; count && i < LADDER_STEPS; i++)
        s->out->errors[index][i] = exp2(round(2 * octaves[i] / count) / 2);
    return ok;
}

bool ladders_measure(const spool *s, const piece *pieces, size_t count, class_set wanted, int threads,
                     ladders *out, failure *err) {
    survey all = {.spool = s, .out = out};
    for (const piece *p = pieces; p < pieces + count; p++) {
        if (!p->building_class || !(wanted & 1u << p->building_class)) continue;
        const piece *next = p, **chosen = all.chosen[p->building_class];
        for (int i = 0; next && i < MEASURED; i++) {
            if (chosen[i] && chosen[i]->hash <= next->hash) continue;
            const piece *displaced = chosen[i];
            chosen[i] = next;
            next = displaced;
        }
    }
    *out = (ladders){0};
    return parallel_for(threads, BUILDING_CLASSES, measure_class, &all, err);
}

int ladder_class_of(const piece *pieces, size_t count) {
    double costs[BUILDING_CLASSES] = {0};
    int best = 0;
    for (const piece *p = pieces; p < pieces + count; p++) {
        costs[p->building_class] += p->cost;
        if (costs[p->building_class] > costs[best]) best = p->building_class;
    }
    return best;
}
