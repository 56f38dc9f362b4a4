/* Measures a LOD chain for each class of building. A LOD chain is the list of geometric errors at which a
 * mesh gets coarser, and a class holds buildings that are alike in size and in having textures.
 *
 * An edit of the city should change few chunks, and a changed chain would change many. So a class is measured
 * on the buildings whose ids have the lowest hashes, which an edit seldom replaces, and the errors are
 * rounded to half octaves. */
#include "server/builder/bake/lod_chain.h"

#include "common/parallel.h"
#include "server/builder/perception/metric.h"

#include <assert.h>

/* These trade the accuracy of a chain against build time. */
enum {
    BUILDINGS_PER_CLASS = 2,
    VIEW_DISTANCES = 12,  /* the number of distances that each building is rendered from */
    MAX_IMAGE_SIDE = 192, /* pixels */
};

typedef struct chain_survey {
    const spool *spool;
    /* The buildings to measure, by rising hash. Where a class has too few, the rest are NULL. */
    const spool_entry *chosen[BUILDING_CLASSES][BUILDINGS_PER_CLASS];
    lod_chains *out;
} chain_survey;

/* Adds the base-2 logarithm of each error in one building's chain to `log_sums`. */
static bool measure_building(const spool *source, const spool_entry *entry, double log_sums[LOD_CHAIN_LEVELS],
                             error_message *err) {
    const perceptual_desc desc = {.display = DISPLAY_DEFAULT,
                                  .levels = LOD_CHAIN_LEVELS,
                                  .samples = VIEW_DISTANCES,
                                  .bearings = 1,
                                  .max_side = MAX_IMAGE_SIDE};
    triangle_array triangles = {0};
    nut unused;
    image *atlas;
    bool ok = spool_read(source, entry, &triangles, &unused, &atlas, err);
    if (ok) {
        perceptual_metric metric = perceptual_measure(triangles.items, triangles.count, &desc);
        for (int i = 0; i < LOD_CHAIN_LEVELS; i++)
            log_sums[i] += log2(perceptual_error_threshold(&desc.display, metric.level_starts[i]));
    }
    array_free(&triangles);
    nut_free(&unused);
    free(atlas);
    return ok;
}

/* Sets the chain of a class to the geometric mean of its chosen buildings' chains, rounded to half
 * octaves. */
static bool measure_class(void *user, size_t building_class, error_message *err) {
    const chain_survey *survey = user;
    const spool_entry *const *chosen = survey->chosen[building_class];
    double log_sums[LOD_CHAIN_LEVELS] = {0};
    int count = 0;
    for (; count < BUILDINGS_PER_CLASS && chosen[count]; count++)
        if (!measure_building(survey->spool, chosen[count], log_sums, err)) return false;
    for (int i = 0; count && i < LOD_CHAIN_LEVELS; i++)
        survey->out->errors[building_class][i] = exp2(round(2 * log_sums[i] / count) / 2);
    return true;
}

/* Inserts an entry into a list that keeps those with the lowest hashes. */
static void keep_lowest_hashes(const spool_entry *chosen[BUILDINGS_PER_CLASS], const spool_entry *entry) {
    for (int i = 0; entry && i < BUILDINGS_PER_CLASS; i++) {
        if (chosen[i] && chosen[i]->hash <= entry->hash) continue;
        const spool_entry *displaced = chosen[i];
        chosen[i] = entry;
        entry = displaced;
    }
}

bool lod_chains_measure(const spool *source, const spool_entry *entries, size_t count, class_set wanted,
                        int threads, lod_chains *out, error_message *err) {
    chain_survey survey = {.spool = source, .out = out};
    for (const spool_entry *entry = entries; entry < entries + count; entry++) {
        assert(entry->building_class < BUILDING_CLASSES);
        bool is_wanted = entry->building_class && wanted & (1u << entry->building_class);
        if (is_wanted) keep_lowest_hashes(survey.chosen[entry->building_class], entry);
    }
    *out = (lod_chains){0};
    return parallel_for(threads, BUILDING_CLASSES, measure_class, &survey, err);
}

int dominant_building_class(const spool_entry *entries, size_t count) {
    double costs[BUILDING_CLASSES] = {0};
    int best = 0;
    for (const spool_entry *entry = entries; entry < entries + count; entry++) {
        costs[entry->building_class] += entry->cost;
        if (costs[entry->building_class] > costs[best]) best = entry->building_class;
    }
    return best;
}
