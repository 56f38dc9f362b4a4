/* A collapse changes nothing beyond its own block, so the result does not depend on how blocks are batched.
 */
#include "server/builder/lod/layer_simplify.h"

#include "common/parallel.h"
#include "server/builder/lod/column_collapse.h"
#include "server/builder/lod/patch_batches.h"
#include "server/builder/lod/simplify.h"

/* What one batch has made, and how many patches of that have been collected. */
typedef struct yield {
    lod_model made;
    size_t taken;
} yield;

typedef struct layer_work {
    const lod_model *from;
    double error;
    batch_array batches;
    yield *yields; /* two for each batch: of what is simplified alone, and of what is joined */
    /* By patch. */
    bool *joins, *is_left;
    yield **homes;
} layer_work;

static bool simplify_batch(void *user, size_t index, error_message *err) {
    (void)err;
    const layer_work *w = user;
    const u32_array *batch = &w->batches.items[index];
    yield *alone = &w->yields[2 * index];
    yield *together = alone + 1;
    u32_array joined = {0};
    for (size_t i = 0; i < batch->count; i++) {
        uint32_t own = batch->items[i];
        w->homes[own] = w->joins[own] ? together : alone;
        if (w->joins[own]) {
            array_push(&joined, own);
            continue;
        }
        size_t before = alone->made.patches.count;
        simplify_patch(w->from, &w->from->patches.items[own], w->error, &alone->made);
        w->is_left[own] = alone->made.patches.count > before;
    }
    column_collapse(w->from, &joined, w->error, &together->made, w->is_left);
    array_free(&joined);
    return true;
}

/* In the order of the source's patches. */
static void collect(const layer_work *w, lod_model *out) {
    size_t triangles = out->triangles.count;
    for (size_t i = 0; i < 2 * w->batches.count; i++) triangles += w->yields[i].made.triangles.count;
    array_reserve(&out->triangles, triangles);
    for (size_t i = 0; i < w->from->patches.count; i++) {
        yield *home = w->homes[i];
        if (w->is_left[i]) model_add_patch(out, &home->made, &home->made.patches.items[home->taken++]);
    }
}

void layer_simplify(const lod_model *from, layer l, double error, lod_model *out) {
    size_t count = from->patches.count;
    layer_work w = {from, error, .joins = allocate(count, sizeof(bool)),
                    .is_left = allocate(count, sizeof(bool)), .homes = allocate(count, sizeof(yield *))};
    for (size_t i = 0; i < count; i++) {
        const patch *p = &from->patches.items[i];
        w.joins[i] = p->provenance.layer == l && column_collapse_suits(from, p);
    }
    w.batches = patches_batch(from, l, w.joins);
    w.yields = allocate(2 * w.batches.count, sizeof *w.yields);
    parallel_subtasks(w.batches.count, simplify_batch, &w, &(error_message){0});
    collect(&w, out);
    for (size_t i = 0; i < 2 * w.batches.count; i++) model_free(&w.yields[i].made);
    for (size_t i = 0; i < w.batches.count; i++) array_free(&w.batches.items[i]);
    array_free(&w.batches);
    free(w.yields);
    free(w.joins);
    free(w.is_left);
    free((void *)w.homes);
}
