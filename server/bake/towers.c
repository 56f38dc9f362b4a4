#include "server/bake/towers.h"

#include "common/table.h"
#include "server/bake/reduce.h"
#include "server/bake/relief_cost.h"
#include "server/bake/simplify.h"

/* Simplifying seldom leaves less than this share of a mesh that a tower could afford. */
#define LEAST_KEPT 0.05
/* Texels: about half a pixel, where the tile is drawn. */
#define TOWER_ERROR 0.3

typedef struct candidate {
    const patch *patch;
    v3 size;
} candidate;

bool tower_is_possible(double height, double texel) {
    return height >= TOWER_LEAST_HEIGHT * texel;
}

double towers_error(double texel) {
    return TOWER_ERROR * texel;
}

void towers_gather(model *to, const model *from) {
    table had = {0};
    for (size_t i = 0; i < to->patches.count; i++) table_slot(&had, to->patches.items[i].origin.owner, 0);
    for (size_t i = 0; i < from->patches.count; i++)
        if (table_get(&had, from->patches.items[i].origin.owner) == TABLE_NONE)
            model_add_patch(to, from, &from->patches.items[i]);
    table_free(&had);
}

static int tallest_first(const void *left, const void *right) {
    const candidate *a = left, *b = right;
    return a->size.z != b->size.z ? COMPARE(b->size.z, a->size.z) : COMPARE(a->patch, b->patch);
}

/* A tower may have a triangle for each square texel of its side. Gives how many it took. */
static size_t try_tower(const model *candidates, const candidate *c, double texel, double budget,
                        model *towers) {
    double most = fmin(c->size.z * fmax(c->size.x, c->size.y) / (texel * texel), budget);
    if (!tower_is_possible(c->size.z, texel) || LEAST_KEPT * (double)c->patch->count > most || most < 8)
        return 0;
    size_t triangles = towers->triangles.count, patches = towers->patches.count;
    simplify_patch(candidates, c->patch, towers_error(texel), towers);
    if ((double)(towers->triangles.count - triangles) > most) {
        towers->triangles.count = triangles;
        towers->patches.count = patches;
    }
    return towers->triangles.count - triangles;
}

model towers_choose(const model *candidates, const sum_grid *grid, top_view *view) {
    ARRAY(candidate) order = {0};
    for (size_t i = 0; i < candidates->patches.count; i++) {
        const patch *p = &candidates->patches.items[i];
        array_push(&order, (candidate){p, box3_size(triangles_box(candidates->triangles.items + p->first,
                                                                  p->count))});
    }
    array_sort(&order, tallest_first);
    model towers = {0};
    double budget = COST_TOWER_DENSITY * grid->width * grid->height;
    for (size_t i = 0; i < order.count; i++) {
        const patch *p = order.items[i].patch;
        size_t taken = try_tower(candidates, &order.items[i], grid->texel, budget, &towers);
        budget -= (double)taken;
        if (!taken)
            top_view_draw(view, &(viewed_feature){p->origin.owner, p->origin.type, false,
                                                  candidates->triangles.items + p->first, p->count});
    }
    array_free(&order);
    model_repack(&towers, TEXEL_SIZE * towers_error(grid->texel));
    return towers;
}
