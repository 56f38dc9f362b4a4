/* A class is measured on the few of its buildings with the lowest hashes, so an edit seldom changes them.
 * Errors are rounded to half octaves, so a change seldom matters. */
#include "server/builder/bake/lod_chain.h"

#include "common/parallel.h"
#include "server/builder/perception/metric.h"

enum { MEASURED = 2, SAMPLES = 12, MAX_SIDE = 192 };

typedef struct survey {
    const spool *spool;
    const spool_entry *chosen[BUILDING_CLASSES][MEASURED];
    lod_chains *out;
} survey;

static bool measure_class(void *user, size_t index, error_message *err) {
    const survey *s = user;
    const perceptual_desc desc = {DISPLAY_DEFAULT, LOD_CHAIN_LEVELS, SAMPLES, 1, MAX_SIDE};
    double octaves[LOD_CHAIN_LEVELS] = {0};
    int count = 0;
    bool ok = true;
    for (; ok && count < MEASURED && s->chosen[index][count]; count++) {
        triangle_array triangles = {0};
        nut none;
        image *atlas;
        ok = spool_read(s->spool, s->chosen[index][count], &triangles, &none, &atlas, err);
        perceptual_metric m =
            ok ? perceptual_measure(triangles.items, triangles.count, &desc) : (perceptual_metric){0};
        for (int i = 0; ok && i < LOD_CHAIN_LEVELS; i++)
            octaves[i] += log2(perceptual_error_threshold(&desc.display, m.starts[i]));
        array_free(&triangles);
        nut_free(&none);
        free(atlas);
    }
    for (int i = 0; count && i < LOD_CHAIN_LEVELS; i++)
        s->out->errors[index][i] = exp2(round(2 * octaves[i] / count) / 2);
    return ok;
}

bool lod_chains_measure(const spool *s, const spool_entry *pieces, size_t count, class_set wanted,
                        int threads, lod_chains *out, error_message *err) {
    survey all = {.spool = s, .out = out};
    for (const spool_entry *p = pieces; p < pieces + count; p++) {
        if (!p->building_class || !(wanted & 1u << p->building_class)) continue;
        const spool_entry *next = p;
        const spool_entry **chosen = all.chosen[p->building_class];
        for (int i = 0; next && i < MEASURED; i++) {
            if (chosen[i] && chosen[i]->hash <= next->hash) continue;
            const spool_entry *displaced = chosen[i];
            chosen[i] = next;
            next = displaced;
        }
    }
    *out = (lod_chains){0};
    return parallel_for(threads, BUILDING_CLASSES, measure_class, &all, err);
}

int dominant_building_class(const spool_entry *pieces, size_t count) {
    double costs[BUILDING_CLASSES] = {0};
    int best = 0;
    for (const spool_entry *p = pieces; p < pieces + count; p++) {
        costs[p->building_class] += p->cost;
        if (costs[p->building_class] > costs[best]) best = p->building_class;
    }
    return best;
}
