#include "server/builder/lod/patch_batches.h"

#include "common/union_find.h"
#include "server/builder/lod/column_mesh.h"

/* Triangles. A batch of this size is worth handing to a thread, and fits in its cache. */
enum { ENOUGH_TRIANGLES = 800 };

typedef struct plot {
    box3 box;
    uint32_t patch;
} plot;

static int west_first(const void *a, const void *b) {
    return COMPARE(((const plot *)a)->box.min.x, ((const plot *)b)->box.min.x);
}

/* Sweeps from west to east, and joins the patches whose boxes meet. */
static void join_neighbours(const lod_model *model, const bool *joins, uint32_t *blocks) {
    const double gap = 2 / WELDS_PER_METRE;
    ARRAY(plot) plots = {0};
    for (uint32_t i = 0; i < model->patches.count; i++) {
        const patch *p = &model->patches.items[i];
        if (joins[i])
            array_push(&plots, (plot){triangles_box(model->triangles.items + p->first, p->count), i});
    }
    array_sort(&plots, west_first);
    for (size_t i = 0; i < plots.count; i++) {
        const plot *own = &plots.items[i];
        const plot *end = plots.items + plots.count;
        for (const plot *next = own + 1; next < end && next->box.min.x <= own->box.max.x + gap; next++)
            if (MAX_OF(next->box.min.y, own->box.min.y) <= MIN_OF(next->box.max.y, own->box.max.y) + gap)
                union_find_join(blocks, own->patch, next->patch);
    }
    array_free(&plots);
}

batch_array patches_batch(const lod_model *model, layer l, const bool *joins) {
    size_t count = model->patches.count;
    uint32_t *blocks = union_find_create(count);
    uint32_t *batch_of = allocate(count, sizeof *batch_of); /* from 1 */
    size_t *sizes = allocate(count, sizeof *sizes);
    size_t filled = ENOUGH_TRIANGLES;
    join_neighbours(model, joins, blocks);
    for (uint32_t i = 0; i < count; i++) sizes[union_find_root(blocks, i)] += model->patches.items[i].count;
    batch_array batches = {0};
    array_reserve(&batches, 1);
    for (uint32_t i = 0; i < count; i++) {
        if (model->patches.items[i].provenance.layer != l) continue;
        uint32_t block = union_find_root(blocks, i);
        if (!batch_of[block]) {
            if (filled >= ENOUGH_TRIANGLES) {
                array_push(&batches, (u32_array){0});
                filled = 0;
            }
            filled += sizes[block];
            batch_of[block] = (uint32_t)batches.count;
        }
        array_push(&batches.items[batch_of[block] - 1], i);
    }
    free(blocks);
    free(batch_of);
    free(sizes);
    return batches;
}
