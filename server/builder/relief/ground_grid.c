/* Fits the ground's height grid in one tile of the far field to scattered elevations, from coarse to fine.
 * The grid's vertices are 2^shift texels apart.
 *
 * Each finer grid starts as the surface of the one before. Each of its vertices then moves by the mean of the
 * residuals around it, with bilinear weights. Where no elevation is known, the coarser surface remains, which
 * fills holes smoothly. Heights are in the tile's units: RELIEF_HEIGHT_UNITS to a texel's width. */
#include "server/builder/relief/ground_grid.h"

#include <assert.h>

/* In texels: the root mean square residual at which refinement stops. A smaller one costs bytes and
 * triangles. */
#define MAX_RMS_RESIDUAL 0.09

enum {
    COARSEST_SHIFT = 7, /* one cell for a whole tile */
    PASSES_PER_LEVEL = 2,
    HEIGHT_STEP = 4, /* height units that a vertex moves by; a finer step only costs bytes */
};
_Static_assert(1 << COARSEST_SHIFT == RELIEF_SIDE, "the coarsest grid has 2 by 2 vertices");

typedef struct height_sample {
    float x, y;   /* texels from the tile's corner */
    float height; /* height units */
    float weight; /* the area where it is known, in square texels */
} height_sample;

typedef ARRAY(height_sample) height_sample_array;

/* Returns one sample for each square of 2 by 2 texels that has any known elevation, at its centroid. */
static height_sample_array collect_samples(const sum_grid *source) {
    height_sample_array samples = {0};
    for (int row = 0; row < source->height; row += 2)
        for (int column = 0; column < source->width; column += 2) {
            height_sample sample = {0};
            for (int y = row; y < MIN_OF(row + 2, source->height); y++)
                for (int x = column; x < MIN_OF(column + 2, source->width); x++) {
                    const float *sum = source->texels[y * source->width + x].sum;
                    sample.x += ((float)x + 0.5f) * sum[SUM_ELEVATION_KNOWN];
                    sample.y += ((float)y + 0.5f) * sum[SUM_ELEVATION_KNOWN];
                    sample.height += sum[SUM_ELEVATION] * (float)(RELIEF_HEIGHT_UNITS / source->texel);
                    sample.weight += sum[SUM_ELEVATION_KNOWN];
                }
            if (sample.weight <= 0) continue;
            sample.x /= sample.weight;
            sample.y /= sample.weight;
            sample.height /= sample.weight;
            array_push(&samples, sample);
        }
    return samples;
}

static double residual_at(const relief_tile *tile, const height_sample *sample) {
    return sample->height - relief_ground_at(tile, sample->x, sample->y);
}

static double mean_square_residual(const relief_tile *tile, const height_sample_array *samples) {
    double squares = 0;
    double weight = 1e-9; /* not 0, so that it is safe to divide by */
    for (size_t i = 0; i < samples->count; i++) {
        const height_sample *sample = &samples->items[i];
        double residual = residual_at(tile, sample);
        squares += sample->weight * residual * residual;
        weight += sample->weight;
    }
    return squares / weight;
}

static int32_t quantise_height(double height) {
    return HEIGHT_STEP * (int32_t)lrint(height / HEIGHT_STEP);
}

/* Moves each vertex by the weighted mean of the residuals in the cells around it. */
static void relax_vertices(relief_tile *tile, const height_sample_array *samples) {
    int columns = relief_ground_grid_size(tile, tile->width);
    struct {
        double residual, weight;
    } *sums = allocate(tile->ground_heights.count, sizeof *sums);
    for (size_t i = 0; i < samples->count; i++) {
        const height_sample *sample = &samples->items[i];
        double residual = residual_at(tile, sample);
        double x = ldexp(sample->x, -tile->ground_shift);
        double y = ldexp(sample->y, -tile->ground_shift);
        for (int corner = 0; corner < 4; corner++) {
            int column = (int)x + corner % 2;
            int row = (int)y + corner / 2;
            int index = row * columns + column;
            assert(column < columns && (size_t)index < tile->ground_heights.count);
            double weight = sample->weight * (1 - fabs(x - column)) * (1 - fabs(y - row));
            sums[index].residual += weight * residual;
            sums[index].weight += weight;
        }
    }
    for (size_t i = 0; i < tile->ground_heights.count; i++)
        if (sums[i].weight > 0)
            tile->ground_heights.items[i] += quantise_height(sums[i].residual / sums[i].weight);
    free(sums);
}

/* Resamples the grid at half its spacing. */
static void subdivide_grid(relief_tile *tile) {
    assert(tile->ground_shift > 0);
    relief_tile finer = {.ground_shift = tile->ground_shift - 1};
    for (int row = 0; row < relief_ground_grid_size(&finer, tile->height); row++)
        for (int column = 0; column < relief_ground_grid_size(&finer, tile->width); column++) {
            int x = MIN_OF(column << finer.ground_shift, tile->width);
            int y = MIN_OF(row << finer.ground_shift, tile->height);
            array_push(&finer.ground_heights, quantise_height(relief_ground_at(tile, x, y)));
        }
    array_free(&tile->ground_heights);
    tile->ground_heights = finer.ground_heights;
    tile->ground_shift = finer.ground_shift;
}

void ground_grid_fit(const sum_grid *source, int min_shift, relief_tile *tile) {
    assert(min_shift >= 0 && min_shift <= COARSEST_SHIFT && tile->ground_heights.count == 0);
    height_sample_array samples = collect_samples(source);

    /* Start with a horizontal plane through the first sample, and keep it if it is within one height unit. */
    int32_t first_height = samples.count ? (int32_t)lrintf(samples.items[0].height) : 0;
    tile->ground_shift = COARSEST_SHIFT;
    for (int i = 0; i < 4; i++) array_push(&tile->ground_heights, first_height);
    bool is_done = mean_square_residual(tile, &samples) < 1;

    double max_mean_square = pow(MAX_RMS_RESIDUAL * RELIEF_HEIGHT_UNITS, 2);
    while (!is_done) {
        for (int pass = 0; pass < PASSES_PER_LEVEL; pass++) relax_vertices(tile, &samples);
        is_done = tile->ground_shift == min_shift || mean_square_residual(tile, &samples) <= max_mean_square;
        if (!is_done) subdivide_grid(tile);
    }
    array_free(&samples);
}
