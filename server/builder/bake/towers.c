/* Chooses which tall features of a relief tile (a far-field height field) stay meshes: its towers. The choice
 * is greedy, tallest first, within a budget of triangles for the tile and another for each tower. */
#include "server/builder/bake/towers.h"

#include "common/hash_map.h"
#include "server/builder/bake/relief_cost.h"
#include "server/builder/lod/reduce.h"
#include "server/builder/lod/simplify.h"

#include <assert.h>

/* Simplifying seldom keeps less than this fraction of a mesh's triangles. A candidate that would be over its
 * budget even then is not worth simplifying. */
#define MIN_KEPT_FRACTION 0.05
/* The triangles of the four walls of a box. A smaller budget of triangles is of no use. */
#define MIN_TOWER_TRIANGLES 8
/* The geometric error of a tower, in widths of the tile's texels. It is about half a pixel where the tile is
 * drawn. */
#define TOWER_ERROR 0.3

typedef struct tower_candidate {
    const patch *patch; /* the feature's triangles */
    v3 size;            /* of their box, in metres */
} tower_candidate;

bool tower_is_possible(double height, double texel) {
    return height >= TOWER_MIN_HEIGHT * texel;
}

double towers_error(double texel) {
    return TOWER_ERROR * texel;
}

void towers_gather(lod_model *candidates, const lod_model *child_towers) {
    hash_map present = {0};
    for (size_t i = 0; i < candidates->patches.count; i++)
        hash_map_get_or_add(&present, candidates->patches.items[i].provenance.feature, 0);
    for (size_t i = 0; i < child_towers->patches.count; i++) {
        const patch *tower = &child_towers->patches.items[i];
        if (hash_map_get(&present, tower->provenance.feature) == NO_INDEX)
            model_add_patch(candidates, child_towers, tower);
    }
    hash_map_free(&present);
}

static int tallest_first(const void *left, const void *right) {
    const tower_candidate *a = left;
    const tower_candidate *b = right;
    return a->size.z != b->size.z ? COMPARE(b->size.z, a->size.z) : COMPARE(a->patch, b->patch);
}

/* Simplifies a candidate, and appends it to `towers` if it then has at most `budget` triangles, and at most
 * one for each square texel of the wider side of its box. Returns the number of triangles appended. */
static size_t try_tower(const lod_model *candidates, const tower_candidate *tried, double texel,
                        double budget, lod_model *towers) {
    double side_area = tried->size.z * fmax(tried->size.x, tried->size.y);
    double max_triangles = fmin(side_area / (texel * texel), budget);
    bool cannot_fit = MIN_KEPT_FRACTION * (double)tried->patch->count > max_triangles ||
                      max_triangles < MIN_TOWER_TRIANGLES;
    if (!tower_is_possible(tried->size.z, texel) || cannot_fit) return 0;

    size_t triangles_before = towers->triangles.count;
    size_t patches_before = towers->patches.count;
    simplify_patch(candidates, tried->patch, towers_error(texel), towers);
    if ((double)(towers->triangles.count - triangles_before) > max_triangles) {
        towers->triangles.count = triangles_before;
        towers->patches.count = patches_before;
    }
    return towers->triangles.count - triangles_before;
}

lod_model towers_choose(const lod_model *candidates, const sum_grid *grid, top_view *rasteriser) {
    ARRAY(tower_candidate) order = {0};
    for (size_t i = 0; i < candidates->patches.count; i++) {
        const patch *mesh = &candidates->patches.items[i];
        box3 box = triangles_box(candidates->triangles.items + mesh->first, mesh->count);
        array_push(&order, (tower_candidate){mesh, box3_size(box)});
    }
    array_sort(&order, tallest_first);

    lod_model towers = {0};
    double budget = COST_TOWER_DENSITY * grid->width * grid->height;
    for (size_t i = 0; i < order.count; i++) {
        const patch *mesh = order.items[i].patch;
        size_t added = try_tower(candidates, &order.items[i], grid->texel, budget, &towers);
        budget -= (double)added;
        assert(budget >= 0);
        if (!added)
            top_view_draw(rasteriser,
                          &(viewed_feature){.first_entry = mesh->provenance.feature,
                                            .type = mesh->provenance.type,
                                            .triangles = candidates->triangles.items + mesh->first,
                                            .count = mesh->count});
    }
    array_free(&order);
    model_repack(&towers, TEXEL_WIDTH_PER_ERROR * towers_error(grid->texel));
    return towers;
}
