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

#include <pthread.h>

struct bake {
    bake_desc desc;
    spool *spool;
    store_writer *store;
    pthread_mutex_t lock; /* guards what follows */
    uint32_t numbered;
    box3 bounds;
    uint64_t features[FEATURE_TYPES], triangles, attribute_bytes;
    /* In square centimetres: whole numbers add up the same in any order. */
    double area;
};

bake *bake_begin(const bake_desc *desc, error_message *err) {
    bake *b = allocate(1, sizeof *b);
    b->desc = *desc;
    b->bounds = box3_empty();
    adaptive_mutex_init(&b->lock);
    b->store = store_create(desc->path, err);
    if (b->store) b->spool = spool_create(desc->scratch, desc->facades, err);
    if (b->spool) return b;
    bake_destroy(b);
    return NULL;
}

void bake_destroy(bake *b) {
    if (!b) return;
    if (b->store) store_abandon(b->store);
    spool_destroy(b->spool);
    pthread_mutex_destroy(&b->lock);
    free(b);
}

/* A model this small is looked at closely enough for a centimetre to show. */
#define SMALLEST_CONVERTED 10.0

static bool may_convert(const bake *b, const feature *f) {
    return b->desc.kinds & KIND(CHUNK_HNI) && f->type == FEATURE_BUILDING && !f->nut &&
           (b->desc.precision == 0 || b->desc.precision >= CONVERT_ERROR) &&
           f->triangle_count >= COST_HNI_MIN_TRIANGLES &&
           v3_length(box3_size(triangles_box(f->triangles, f->triangle_count))) >= SMALLEST_CONVERTED;
}

static bool spool_feature(bake *b, feature f, uint32_t number, uint64_t nut_triangles, error_message *err) {
    const convert_limits limits = {COST_HNI_MIN_TRIANGLES, COST_HNI_RATIO * COST_TRIANGLE / COST_HNI_PIXEL};
    triangle_array all = {0};
    triangle_array rest = {0};
    nut converted = {0};
    if (may_convert(b, &f) && convert_mesh(f.triangles, f.triangle_count, limits, &converted, &rest)) {
        f.nut = &converted;
        f.triangles = rest.items;
        f.triangle_count = rest.count;
    }
    double nut_cost = f.nut && b->desc.kinds & KIND(CHUNK_HNI)
                          ? (double)hni_pixel_bound(f.nut) * COST_HNI_PIXEL
                          : (double)nut_triangles * COST_TRIANGLE;
    if (f.line_count) {
        array_append(&all, f.triangles, f.triangle_count);
        for (size_t i = 0; i < f.line_count; i++) line_segment_triangulate(f.lines[i], &all);
        f.triangles = all.items;
        f.triangle_count = all.count;
    }
    bool ok = spool_add(b->spool, &f, number, nut_cost, err);
    array_free(&all);
    array_free(&rest);
    nut_free(&converted);
    return ok;
}

static bool add_feature(void *user, const feature *f, error_message *err) {
    bake *b = user;
    if (!f->triangle_count && !f->line_count && !f->nut) return true;
    nut_measures measures = f->nut ? nut_measure(f->nut) : (nut_measures){0};
    box3 box = f->nut ? nut_bounds(f->nut) : box3_empty();
    for (size_t i = 0; i < f->triangle_count; i++) {
        measures.area += triangle_area(&f->triangles[i]);
        for (int corner = 0; corner < 3; corner++) box3_add(&box, f->triangles[i].corners[corner]);
    }
    for (size_t i = 0; i < 2 * f->line_count; i++) box3_add(&box, f->lines[i / 2].ends[i % 2]);
    pthread_mutex_lock(&b->lock);
    uint32_t number = ++b->numbered;
    box3_merge(&b->bounds, box);
    b->features[f->type]++;
    b->triangles += measures.triangles + f->triangle_count;
    b->area += round(measures.area * 1e4);
    b->attribute_bytes += f->attributes ? strlen(f->attributes) : 0;
    pthread_mutex_unlock(&b->lock);
    /* The merge takes them from shard 0. */
    return (b->desc.shard || store_put_feature(b->store, number, f->id, f->type, box, f->attributes, err)) &&
           spool_feature(b, *f, number, measures.triangles, err);
}

feature_sink bake_sink(bake *b) {
    return (feature_sink){add_feature, b};
}

bool bake_finish(bake *b, city_summary *summary, error_message *err) {
    tree_desc tree = {.spool = b->spool,
                      .kinds = b->desc.kinds,
                      .step = b->desc.precision,
                      .threads = b->desc.threads,
                      .store = b->store,
                      .shard = b->desc.shard,
                      .shards = b->desc.shards,
                      .progress = b->desc.progress};
    if (!store_end_features(b->store, err)) return false;
    if (b->desc.facades &&
        !add_generated_facades(b->spool, b->desc.threads, &summary->generated_facades, err))
        return false;
    spool_entry *pieces = spool_sort(b->spool, &tree.entry_count);
    tree.entries = pieces;
    /* Generated facades are not looked at, so nothing else is known to keep apart from them. */
    if (!summary->generated_facades && !overlap_find(b->spool, pieces, tree.entry_count, err)) return false;
    if (!tree.entry_count) return fail(err, "the input holds nothing to draw");
    if (tree.step == 0) tree.step = v3_length(box3_size(b->bounds)) < 100 ? 0.001 : 0.01;
    city_header *header = &summary->header;
    header->bounds = b->bounds;
    header->ground = b->bounds.min.z;
    memcpy(summary->features, b->features, sizeof b->features);
    summary->triangles = b->triangles;
    summary->area = b->area / 1e4;
    summary->attribute_bytes = b->attribute_bytes;
    if (!city_trees_bake(&tree, summary, err) || (tree.shards && !shard_put_manifest(&tree, err)))
        return false;
    b->store = NULL;
    return store_commit(tree.store, summary, err);
}
