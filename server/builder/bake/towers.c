#include "server/builder/bake/towers.h"

#include "common/hash_map.h"
#include "server/builder/bake/relief_cost.h"
#include "server/builder/lod/reduce.h"
#include "server/builder/lod/simplify.h"

/* Simplifying seldom leaves less than this share of a mesh that a tower could afford. */
#define MIN_KEPT 0.05
/* Texels: about half a pixel, where the tile is drawn. */
#define TOWER_ERROR 0.3

typedef struct candidate {
    const patch *patch;
    v3 size;
} candidate;

bool tower_is_possible(double height, double texel) {
    return height >= TOWER_MIN_HEIGHT * texel;
}

double towers_error(double texel) {
    return TOWER_ERROR * texel;
}

void towers_gather(lod_model *to, const lod_model *from) {
    hash_map had = {0};
    for (size_t i = 0; i < to->patches.count; i++)
        hash_map_get_or_add(&had, to->patches.items[i].provenance.feature, 0);
    for (size_t i = 0; i < from->patches.count; i++)
        if (hash_map_get(&had, from->patches.items[i].provenance.feature) == NO_INDEX)
            model_add_patch(to, from, &from->patches.items[i]);
    hash_map_free(&had);
}

static int tallest_first(const void *left, const void *right) {
    const candidate *a = left;
    const candidate *b = right;
    return a->size.z != b->size.z ? COMPARE(b->size.z, a->size.z) : COMPARE(a->patch, b->patch);
}

/* A tower may have a triangle for each square texel of its side. Gives how many it took. */
static size_t try_tower(const lod_model *candidates, const candidate *c, double texel, double budget,
                        lod_model *towers) {
    double most = fmin(c->size.z * fmax(c->size.x, c->size.y) / (texel * texel), budget);
    if (!tower_is_possible(c->size.z, texel) || MIN_KEPT * (double)c->patch->count > most || most < 8)
        return 0;
    size_t triangles = towers->triangles.count;
    size_t patches = towers->patches.count;
    simplify_patch(candidates, c->patch, towers_error(texel), towers);
    if ((double)(towers->triangles.count - triangles) > most) {
        towers->triangles.count = triangles;
        towers->patches.count = patches;
    }
    return towers->triangles.count - triangles;
}

lod_model towers_choose(const lod_model *candidates, const sum_grid *grid, top_view *view) {
    ARRAY(candidate) order = {0};
    for (size_t i = 0; i < candidates->patches.count; i++) {
        const patch *p = &candidates->patches.items[i];
        array_push(&order, (candidate){p, box3_size(triangles_box(candidates->triangles.items + p->first,
                                                                  p->count))});
    }
    array_sort(&order, tallest_first);
    lod_model towers = {0};
    double budget = COST_TOWER_DENSITY * grid->width * grid->height;
    for (size_t i = 0; i < order.count; i++) {
        const patch *p = order.items[i].patch;
        size_t taken = try_tower(candidates, &order.items[i], grid->texel, budget, &towers);
        budget -= (double)taken;
        if (!taken)
            top_view_draw(view, &(viewed_feature){p->provenance.feature, p->provenance.type, false,
                                                  candidates->triangles.items + p->first, p->count});
    }
    array_free(&order);
    model_repack(&towers, TEXEL_SIZE * towers_error(grid->texel));
    return towers;
}
