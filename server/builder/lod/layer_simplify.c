/* Simplifies the patches in one layer of a node; a patch is one feature's triangles. It works in parallel
 * batches, and gathers the results in the source's order. Buildings that touch are always in the same batch,
 * and a collapse affects no others, so the result does not depend on the batches or the threads. */
#include "server/builder/lod/layer_simplify.h"

#include "common/parallel.h"
#include "server/builder/lod/column_collapse.h"
#include "server/builder/lod/patch_batches.h"
#include "server/builder/lod/simplify.h"

#include <assert.h>

/* The patches that one simplifier has made of one batch. */
typedef struct batch_output {
    lod_model model;
    size_t next_patch; /* the first that gather_outputs() has not copied yet */
} batch_output;

typedef struct layer_work {
    const lod_model *source;
    double error;
    batch_array batches;
    batch_output *outputs; /* two for each batch: from simplify_patch(), then from column_collapse() */

    /* These have an element for each patch of the source. */
    bool *uses_columns;       /* it goes to column_collapse() */
    bool *survives;           /* something is left of it */
    batch_output **output_of; /* the output that holds what is left */
} layer_work;

/* A parallel_job, which cannot fail. */
static bool simplify_batch(void *user, size_t index, error_message *err) {
    (void)err;
    const layer_work *work = user;
    const u32_array *batch = &work->batches.items[index];
    batch_output *quadric_output = &work->outputs[2 * index];
    batch_output *column_output = quadric_output + 1;

    u32_array column_patches = {0};
    for (size_t i = 0; i < batch->count; i++) {
        uint32_t patch_index = batch->items[i];
        if (work->uses_columns[patch_index]) {
            work->output_of[patch_index] = column_output;
            array_push(&column_patches, patch_index);
        } else {
            work->output_of[patch_index] = quadric_output;
            size_t count_before = quadric_output->model.patches.count;
            simplify_patch(work->source, &work->source->patches.items[patch_index], work->error,
                           &quadric_output->model);
            work->survives[patch_index] = quadric_output->model.patches.count > count_before;
        }
    }
    column_collapse(work->source, &column_patches, work->error, &column_output->model, work->survives);
    array_free(&column_patches);
    return true;
}

/* Appends the simplified patches to `out` in the order of the source's patches. */
static void gather_outputs(const layer_work *work, lod_model *out) {
    size_t triangle_count = out->triangles.count;
    for (size_t i = 0; i < 2 * work->batches.count; i++)
        triangle_count += work->outputs[i].model.triangles.count;
    array_reserve(&out->triangles, triangle_count);

    for (size_t i = 0; i < work->source->patches.count; i++) {
        if (!work->survives[i]) continue;
        batch_output *output = work->output_of[i];
        assert(output->next_patch < output->model.patches.count);
        model_add_patch(out, &output->model, &output->model.patches.items[output->next_patch++]);
    }
    assert(out->triangles.count == triangle_count);
}

void layer_simplify(const lod_model *source, layer l, double error, lod_model *out) {
    size_t count = source->patches.count;
    layer_work work = {
        .source = source,
        .error = error,
        .uses_columns = allocate(count, sizeof(bool)),
        .survives = allocate(count, sizeof(bool)),
        .output_of = allocate(count, sizeof(batch_output *)),
    };
    for (size_t i = 0; i < count; i++) {
        const patch *p = &source->patches.items[i];
        work.uses_columns[i] = p->provenance.layer == l && column_collapse_suits(source, p);
    }
    work.batches = patches_batch(source, l, work.uses_columns);
    work.outputs = allocate(2 * work.batches.count, sizeof *work.outputs);

    parallel_subtasks(work.batches.count, simplify_batch, &work, &(error_message){0});
    gather_outputs(&work, out);

    for (size_t i = 0; i < 2 * work.batches.count; i++) model_free(&work.outputs[i].model);
    for (size_t i = 0; i < work.batches.count; i++) array_free(&work.batches.items[i]);
    array_free(&work.batches);
    free(work.outputs);
    free(work.uses_columns);
    free(work.survives);
    free((void *)work.output_of);
}
