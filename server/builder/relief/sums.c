#include "server/builder/relief/sums.h"

#include "common/random.h"

#include <assert.h>

sum_grid sum_grid_create(map_rect over, double texel) {
    sum_grid g = {.texel = texel};
    int sizes[2];
    for (int axis = 0; axis < 2; axis++) {
        g.corner[axis] = (int64_t)floor(over.min[axis] / texel);
        sizes[axis] = (int)MAX_OF((int64_t)ceil(over.max[axis] / texel) - g.corner[axis], 1);
    }
    g.width = sizes[0];
    g.height = sizes[1];
    g.texels = allocate((size_t)g.width * (size_t)g.height, sizeof *g.texels);
    return g;
}

map_rect sum_grid_rect(const sum_grid *g) {
    return (map_rect){
        {(double)g->corner[0] * g->texel, (double)g->corner[1] * g->texel},
        {(double)(g->corner[0] + g->width) * g->texel, (double)(g->corner[1] + g->height) * g->texel}};
}

/* Each claim wins as often as its weight says (reservoir sampling). If the heaviest always won, a far view
 * would be coloured and filtered as if it held only the largest buildings. `chance` is from 0 to 1. */
static void contest(dominant_feature *held, dominant_feature rival, float share, float chance) {
    float weight = rival.weight * share;
    float total = held->weight + weight;
    if (chance * total < weight) *held = rival;
    held->weight = total;
}

void sum_grid_add(sum_grid *to, const sum_grid *from) {
    int shift = to->texel > from->texel;
    assert(to->texel == from->texel * (1 + shift));
    float share = shift ? 0.25f : 1;
    const texel_sums *source = from->texels;
    for (int64_t y = from->corner[1]; y < from->corner[1] + from->height; y++)
        for (int64_t x = from->corner[0]; x < from->corner[0] + from->width; x++, source++) {
            int64_t column = (x >> shift) - to->corner[0];
            int64_t row = (y >> shift) - to->corner[1];
            bool is_empty = source->sum[SUM_SURVEYED] == 0 && source->sum[SUM_HIDDEN] == 0;
            if (is_empty || column < 0 || column >= to->width || row < 0 || row >= to->height) continue;
            texel_sums *target = &to->texels[row * to->width + column];
            for (int i = 0; i < SUMS; i++) target->sum[i] += share * source->sum[i];
            float chance = (float)(hash_add(mix64((uint64_t)x), (uint64_t)y) >> 40) * 0x1p-24f;
            contest(&target->canopy, source->canopy, share, chance);
            contest(&target->ground, source->ground, share, chance);
        }
}
