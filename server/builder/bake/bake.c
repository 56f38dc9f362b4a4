/* Collects a city's features, and once all have arrived, bakes them: turns them into the level-of-detail
 * nodes of a city file.
 *
 * Each feature's id and attributes go straight to the city file, and its geometry to the spool (a temporary
 * file). On the way a detailed building is converted, where that pays, to a NUT (non-uniform texture), which
 * describes it as nested grids of solid cells. A viewer ray casts NUTs from HNI, an image format that packs
 * their grids. */
#include "server/builder/bake/bake.h"

#include "common/adaptive_mutex.h"
#include "server/builder/bake/city_trees.h"
#include "server/builder/bake/shards.h"
#include "server/builder/convert/convert.h"
#include "server/builder/mesh/line_bodies.h"
#include "server/builder/nut/compile.h"
#include "server/builder/nut/mesh.h"
#include "server/builder/spool/add_facades.h"
#include "server/builder/spool/overlap.h"

#include <assert.h>
#include <pthread.h>

/* Metres, along the diagonal of a building's box. A smaller model is viewed from so close that the centimetre
 * by which conversion may move a surface would show. */
#define MIN_CONVERTED_SIZE 10.0

/* The default precisions, and the diagonal below which a model gets the finer one, all in metres. */
#define CITY_PRECISION 0.01
#define SMALL_MODEL_PRECISION 0.001
#define SMALL_MODEL_SIZE 100.0

#define CM2_PER_M2 1e4

struct bake {
    bake_desc desc;
    spool *spool;
    store_writer *store; /* NULL once it has been committed */

    pthread_mutex_t lock; /* guards the totals below */
    uint32_t last_number; /* features are numbered from 1, in the order of their arrival */
    box3 bounds;
    uint64_t feature_counts[FEATURE_TYPES];
    uint64_t triangles;
    uint64_t attribute_bytes;
    double area_cm2; /* a whole number, so that the sum does not depend on the order of arrival */
};

bake *bake_begin(const bake_desc *desc, error_message *err) {
    assert(desc->shard == 0 || (desc->shard > 0 && desc->shard < desc->shards));
    bake *baker = allocate(1, sizeof *baker);
    baker->desc = *desc;
    baker->bounds = box3_empty();
    adaptive_mutex_init(&baker->lock);
    baker->store = store_create(desc->path, err);
    if (baker->store) baker->spool = spool_create(desc->scratch, desc->facades, err);
    if (baker->spool) return baker;
    bake_destroy(baker);
    return NULL;
}

void bake_destroy(bake *baker) {
    if (!baker) return;
    if (baker->store) store_abandon(baker->store);
    spool_destroy(baker->spool);
    pthread_mutex_destroy(&baker->lock);
    free(baker);
}

static bool may_convert_to_nut(const bake_desc *desc, const feature *source) {
    if (!(desc->kinds & KIND(CHUNK_HNI)) || source->type != FEATURE_BUILDING || source->nut) return false;
    bool is_precise_enough = desc->precision == 0 || desc->precision >= CONVERT_ERROR;
    if (!is_precise_enough || source->triangle_count < COST_HNI_MIN_TRIANGLES) return false;
    box3 box = triangles_box(source->triangles, source->triangle_count);
    return v3_length(box3_size(box)) >= MIN_CONVERTED_SIZE;
}

/* Writes a feature's geometry to the spool, with its lines turned into thin solids. `nut_triangles` is the
 * number of triangles in the mesh that its NUT becomes if HNI is not allowed. */
static bool spool_feature(bake *baker, feature spooled, uint32_t number, uint64_t nut_triangles,
                          error_message *err) {
    const convert_limits limits = {.min_triangles = COST_HNI_MIN_TRIANGLES,
                                   .max_pixels_per_triangle =
                                       COST_HNI_RATIO * COST_TRIANGLE / COST_HNI_PIXEL};
    triangle_array unconverted = {0};
    nut converted = {0};
    if (may_convert_to_nut(&baker->desc, &spooled) &&
        convert_mesh(spooled.triangles, spooled.triangle_count, limits, &converted, &unconverted)) {
        spooled.nut = &converted;
        spooled.triangles = unconverted.items;
        spooled.triangle_count = unconverted.count;
    }
    bool uses_hni = spooled.nut && baker->desc.kinds & KIND(CHUNK_HNI);
    double nut_cost = uses_hni ? (double)hni_pixel_bound(spooled.nut) * COST_HNI_PIXEL
                               : (double)nut_triangles * COST_TRIANGLE;

    triangle_array with_lines = {0};
    if (spooled.line_count) {
        array_append(&with_lines, spooled.triangles, spooled.triangle_count);
        for (size_t i = 0; i < spooled.line_count; i++)
            line_segment_triangulate(spooled.lines[i], &with_lines);
        spooled.triangles = with_lines.items;
        spooled.triangle_count = with_lines.count;
    }

    bool ok = spool_add(baker->spool, &spooled, number, nut_cost, err);
    array_free(&with_lines);
    array_free(&unconverted);
    nut_free(&converted);
    return ok;
}

static bool add_feature(void *user, const feature *added, error_message *err) {
    bake *baker = user;
    if (!added->triangle_count && !added->line_count && !added->nut) return true;

    nut_measures measures = added->nut ? nut_measure(added->nut) : (nut_measures){0};
    box3 box = added->nut ? nut_bounds(added->nut) : box3_empty();
    for (size_t i = 0; i < added->triangle_count; i++) {
        measures.area += triangle_area(&added->triangles[i]);
        for (int corner = 0; corner < 3; corner++) box3_add(&box, added->triangles[i].corners[corner]);
    }
    for (size_t i = 0; i < added->line_count; i++)
        for (int end = 0; end < 2; end++) box3_add(&box, added->lines[i].ends[end]);

    pthread_mutex_lock(&baker->lock);
    uint32_t number = ++baker->last_number;
    box3_merge(&baker->bounds, box);
    baker->feature_counts[added->type]++;
    baker->triangles += measures.triangles + added->triangle_count;
    baker->area_cm2 += round(measures.area * CM2_PER_M2);
    baker->attribute_bytes += added->attributes ? strlen(added->attributes) : 0;
    pthread_mutex_unlock(&baker->lock);

    /* In a distributed build each machine bakes one part, called a shard. Only shard 0 stores the features'
     * ids and attributes, and the step that merges the shards copies them from there. */
    if (baker->desc.shard == 0 &&
        !store_put_feature(baker->store, number, added->id, added->type, box, added->attributes, err))
        return false;
    return spool_feature(baker, *added, number, measures.triangles, err);
}

feature_sink bake_sink(bake *baker) {
    return (feature_sink){add_feature, baker};
}

static void copy_totals(const bake *baker, city_summary *summary) {
    summary->header.bounds = baker->bounds;
    summary->header.ground = baker->bounds.min.z;
    memcpy(summary->features, baker->feature_counts, sizeof baker->feature_counts);
    summary->triangles = baker->triangles;
    summary->area = baker->area_cm2 / CM2_PER_M2;
    summary->attribute_bytes = baker->attribute_bytes;
}

bool bake_finish(bake *baker, city_summary *summary, error_message *err) {
    assert(baker->store);
    tree_desc tree = {.spool = baker->spool,
                      .kinds = baker->desc.kinds,
                      .step = baker->desc.precision,
                      .threads = baker->desc.threads,
                      .store = baker->store,
                      .shard = baker->desc.shard,
                      .shards = baker->desc.shards,
                      .progress = baker->desc.progress};
    if (!store_end_features(baker->store, err)) return false;
    if (baker->desc.facades &&
        !add_generated_facades(baker->spool, baker->desc.threads, &summary->generated_facades, err))
        return false;

    spool_entry *entries = spool_sort(baker->spool, &tree.entry_count);
    tree.entries = entries;
    /* The search for overlapping NUTs ignores generated facades. In a city that has any, it could not prove a
     * NUT disjoint from all others, so it is skipped. */
    if (!summary->generated_facades && !overlap_mark_disjoint(baker->spool, entries, tree.entry_count, err))
        return false;
    if (!tree.entry_count) return fail(err, "the input holds nothing to draw");
    if (tree.step == 0)
        tree.step =
            v3_length(box3_size(baker->bounds)) < SMALL_MODEL_SIZE ? SMALL_MODEL_PRECISION : CITY_PRECISION;
    copy_totals(baker, summary);

    if (!city_trees_bake(&tree, summary, err)) return false;
    if (tree_is_shard(&tree) && !shard_put_manifest(&tree, err)) return false;
    baker->store = NULL; /* store_commit() takes over the writer */
    return store_commit(tree.store, summary, err);
}
