/* Groups patches (each one feature's triangles) that may touch, by sweep and prune and union-find, and then
 * fills batches with whole groups. */
#include "server/builder/lod/patch_batches.h"

#include "common/union_find.h"
#include "server/builder/lod/column_mesh.h"

/* A batch takes no more groups once it has this many triangles: enough to be worth handing to a thread, and
 * few enough to fit in its cache. */
enum { BATCH_TRIANGLES = 800 };

typedef struct patch_bounds {
    box3 box;
    uint32_t patch;
} patch_bounds;

static int by_min_x(const void *a, const void *b) {
    return COMPARE(((const patch_bounds *)a)->box.min.x, ((const patch_bounds *)b)->box.min.x);
}

/* Sweeps from west to east, and joins the patches whose boxes are near enough in x and y to share a welded
 * vertex. */
static void group_neighbours(const lod_model *model, const bool *joins_neighbours, uint32_t *groups) {
    const double gap = 2 / WELD_STEPS_PER_METRE; /* metres: two steps of the welding grid */
    ARRAY(patch_bounds) bounds = {0};
    for (uint32_t i = 0; i < model->patches.count; i++) {
        const patch *p = &model->patches.items[i];
        if (joins_neighbours[i])
            array_push(&bounds,
                       (patch_bounds){triangles_box(model->triangles.items + p->first, p->count), i});
    }

    array_sort(&bounds, by_min_x);
    for (size_t i = 0; i < bounds.count; i++) {
        const patch_bounds *own = &bounds.items[i];
        const patch_bounds *end = bounds.items + bounds.count;
        for (const patch_bounds *next = own + 1; next < end && next->box.min.x <= own->box.max.x + gap;
             next++)
            if (MAX_OF(next->box.min.y, own->box.min.y) <= MIN_OF(next->box.max.y, own->box.max.y) + gap)
                union_find_join(groups, own->patch, next->patch);
    }
    array_free(&bounds);
}

batch_array patches_batch(const lod_model *model, layer l, const bool *joins_neighbours) {
    size_t count = model->patches.count;
    uint32_t *groups = union_find_create(count);
    group_neighbours(model, joins_neighbours, groups);

    /* These arrays are indexed by a group's root. `batch_of` holds the index of its batch plus 1, or 0 for
     * none yet. */
    size_t *group_triangles = allocate(count, sizeof *group_triangles);
    uint32_t *batch_of = allocate(count, sizeof *batch_of);
    for (uint32_t i = 0; i < count; i++)
        group_triangles[union_find_root(groups, i)] += model->patches.items[i].count;

    batch_array batches = {0};
    array_reserve(&batches, 1);               /* so that `items` is never NULL */
    size_t batch_triangles = BATCH_TRIANGLES; /* as if full, so that the first group starts a batch */
    for (uint32_t i = 0; i < count; i++) {
        if (model->patches.items[i].provenance.layer != l) continue;
        uint32_t group = union_find_root(groups, i);
        if (!batch_of[group]) {
            if (batch_triangles >= BATCH_TRIANGLES) {
                array_push(&batches, (u32_array){0});
                batch_triangles = 0;
            }
            batch_triangles += group_triangles[group];
            batch_of[group] = (uint32_t)batches.count;
        }
        array_push(&batches.items[batch_of[group] - 1], i);
    }

    free(groups);
    free(batch_of);
    free(group_triangles);
    return batches;
}
