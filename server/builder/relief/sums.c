/* Creates, downsamples and totals grids of per-texel sums, from which the far field's height-field tiles are
 * made. */
#include "server/builder/relief/sums.h"

#include "common/random.h"

#include <assert.h>

sum_grid sum_grid_create(map_rect covered, double texel) {
    assert(texel > 0);
    sum_grid grid = {.texel = texel};
    int sizes[2];
    for (int axis = 0; axis < 2; axis++) {
        grid.corner[axis] = (int64_t)floor(covered.min[axis] / texel);
        sizes[axis] = (int)MAX_OF((int64_t)ceil(covered.max[axis] / texel) - grid.corner[axis], 1);
    }
    grid.width = sizes[0];
    grid.height = sizes[1];
    grid.texels = allocate((size_t)grid.width * (size_t)grid.height, sizeof *grid.texels);
    return grid;
}

map_rect sum_grid_rect(const sum_grid *grid) {
    return (map_rect){.min = {(double)grid->corner[0] * grid->texel, (double)grid->corner[1] * grid->texel},
                      .max = {(double)(grid->corner[0] + grid->width) * grid->texel,
                              (double)(grid->corner[1] + grid->height) * grid->texel}};
}

/* Returns a number from 0 to below 1 that depends only on a texel's position: the top 24 bits of a hash. */
static float texel_random(int64_t x, int64_t y) {
    return (float)(hash_add(mix64((uint64_t)x), (uint64_t)y) >> 40) * 0x1p-24f;
}

/* One step of weighted reservoir sampling: the rival replaces the chosen feature with a probability equal to
 * its fraction of the total weight. `chance` is a random number from 0 to 1. If the heaviest always won, a
 * far view would be coloured and filtered as if it held only the largest buildings. */
static void sample_feature(dominant_feature *chosen, dominant_feature rival, float area_ratio, float chance) {
    float weight = rival.weight * area_ratio;
    float total = chosen->weight + weight;
    if (chance * total < weight) *chosen = rival;
    chosen->weight = total;
}

void sum_grid_add(sum_grid *to, const sum_grid *from) {
    int shift = to->texel > from->texel ? 1 : 0;
    assert(to->texel == from->texel * (1 << shift));
    float area_ratio = shift ? 0.25f : 1;
    const texel_sums *source = from->texels;
    for (int64_t y = from->corner[1]; y < from->corner[1] + from->height; y++)
        for (int64_t x = from->corner[0]; x < from->corner[0] + from->width; x++, source++) {
            int64_t column = (x >> shift) - to->corner[0];
            int64_t row = (y >> shift) - to->corner[1];
            bool is_empty = source->sum[SUM_ELEVATION_KNOWN] == 0 && source->sum[SUM_OCCLUDED] == 0;
            if (is_empty || column < 0 || column >= to->width || row < 0 || row >= to->height) continue;

            texel_sums *target = &to->texels[row * to->width + column];
            for (int i = 0; i < SUMS; i++) target->sum[i] += area_ratio * source->sum[i];
            float chance = texel_random(x, y);
            sample_feature(&target->canopy, source->canopy, area_ratio, chance);
            sample_feature(&target->ground, source->ground, area_ratio, chance);
        }
}

sum_totals sum_grid_totals(const sum_grid *grid, int columns, int rows) {
    assert(columns <= grid->width && rows <= grid->height);
    sum_totals totals = {.cover = 1e-9};
    double heights = 0;
    for (int y = 0; y < rows; y++)
        for (int x = 0; x < columns; x++) {
            const float *sum = grid->texels[y * grid->width + x].sum;
            totals.cover += sum[SUM_COVER];
            totals.ground += sum[SUM_GROUND];
            totals.occluded += sum[SUM_OCCLUDED];
            heights += sum[SUM_HEIGHT];
        }
    totals.mean_height = heights / totals.cover / grid->texel;
    return totals;
}
