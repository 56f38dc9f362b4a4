/* Fits a clumping index to one height-field tile of a city's far field, as models of light in forests do.
 *
 * A viewer lets the walls within a texel attenuate a ray exponentially (the Beer-Lambert law), which is right
 * for things that stand at random. Rows of houses occlude more than that, since they seldom stand behind one
 * another, and city blocks between wide streets occlude less. The index is the factor on the optical depth at
 * which the law occludes as much of the tile as the sample rays of top_sums.c found occluded. With sums over
 * squares of 2 by 2 texels, it solves
 *
 *     sum(1 - open * exp(-factor * optical_depth)) + PRIOR_WEIGHT * (factor - 1) = occluded area
 *
 * The *canopy* is the layer of buildings, plants and all else that stands on the ground, and `open` is the
 * fraction of a square that it does not cover. */
#include "server/builder/relief/clumping.h"

/* The range of the factor, which keeps a noisy measurement from changing a tile much. */
#define MIN_CLUMPING 0.7
#define MAX_CLUMPING 2.0
/* A weight in squares, which holds the factor near 1 in a tile where few rays hit anything. */
#define PRIOR_WEIGHT 20.0
/* Mean heights of the canopy, in texels. Above LOW_CANOPY a wall begins to occlude other squares than its
 * own, which the law does not model. So the index fades to 1 at TALL_CANOPY, where few walls lie within a
 * texel anyway. */
#define LOW_CANOPY 1.3
#define TALL_CANOPY 2.6
/* Bounds the optical depth of a square that is nearly all covered. shaders/canopy.frag has the same bound. */
#define MIN_OPEN 0.12f

enum { NEWTON_ITERATIONS = 3 };

/* A square of 2 by 2 texels. */
typedef struct texel_square {
    float open;          /* the fraction that the canopy does not cover */
    float optical_depth; /* of its walls, for a ray along PROBE_SLOPE */
} texel_square;

static texel_square square_at(const sum_grid *grid, int x, int y) {
    float cover = 0;
    float walls = 0;
    for (int i = 0; i < 4; i++) {
        const float *sum = grid->texels[(y + i / 2) * grid->width + x + i % 2].sum;
        cover += sum[SUM_COVER] / 4;
        walls += sum[SUM_WALLS] / 4;
    }
    float open = fmaxf(1 - cover, 0);
    /* Walls that face all directions show 1 / pi of their area to a ray, and shade 1 / slope times that. */
    return (texel_square){open, walls / ((float)M_PI * PROBE_SLOPE * fmaxf(open, MIN_OPEN))};
}

double clumping_of(const sum_grid *grid) {
    /* An odd last row or column is left out. */
    int columns = grid->width / 2 * 2;
    int rows = grid->height / 2 * 2;
    ARRAY(texel_square) squares = {0};
    for (int y = 0; y < rows; y += 2)
        for (int x = 0; x < columns; x += 2) {
            texel_square square = square_at(grid, x, y);
            if (square.open < 1) array_push(&squares, square);
        }
    sum_totals totals = sum_grid_totals(grid, columns, rows);
    double occluded_squares = totals.occluded / 4; /* a square has four texels */
    double strength = clamp((TALL_CANOPY - totals.mean_height) / (TALL_CANOPY - LOW_CANOPY), 0, 1);

    double factor = 1;
    for (int iteration = 0; strength > 0 && iteration < NEWTON_ITERATIONS; iteration++) {
        double modelled = PRIOR_WEIGHT * (factor - 1);
        double derivative = PRIOR_WEIGHT;
        for (size_t i = 0; i < squares.count; i++) {
            const texel_square *square = &squares.items[i];
            float visible = square->open * expf(-(float)factor * square->optical_depth);
            modelled += 1 - visible;
            derivative += visible * square->optical_depth;
        }
        factor = clamp(factor + (occluded_squares - modelled) / derivative, MIN_CLUMPING, MAX_CLUMPING);
    }
    array_free(&squares);
    return 1 + strength * (factor - 1);
}
