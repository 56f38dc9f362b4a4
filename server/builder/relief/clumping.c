/* Inner walls thin a beam exponentially, which is right for things that stand at random. Rows of houses hide
 * more than that, since they seldom stand behind one another, and blocks between wide streets hide less.
 * Models of forests mend this with a clumping index. Here it is the factor at which the exponential law hides
 * as much of the tile as the baker's rays found hidden. */
#include "server/builder/relief/clumping.h"

#define MIN_CLUMPING 0.7
#define MAX_CLUMPING 2.0
/* Squares. Holds the factor near 1 in a tile where few rays met anything. */
#define DOUBT 20.0
/* Texels of mean height. Above the first, a wall begins to hide other squares than its own, which the law
 * does not know of. By the second it is of no use, but such a canopy has few inner walls. */
#define LOW_CANOPY 1.3
#define TALL_CANOPY 2.6

typedef struct square {
    float open, thickness; /* the share that is not covered, and its optical depth at PROBE_SLANT */
} square;

/* The means of 2 by 2 texels. */
static square square_at(const sum_grid *grid, int x, int y) {
    float cover = 0;
    float walls = 0;
    for (int i = 0; i < 4; i++) {
        const float *sum = grid->texels[(y + i / 2) * grid->width + x + i % 2].sum;
        cover += sum[SUM_COVER] / 4;
        walls += sum[SUM_WALLS] / 4;
    }
    float open = fmaxf(1 - cover, 0);
    return (square){open, walls / ((float)M_PI * PROBE_SLANT * fmaxf(open, 0.12f))};
}

double clumping_of(const sum_grid *grid) {
    ARRAY(square) squares = {0};
    double hidden = 0;
    double cover = 1e-9;
    double heights = 0;
    double factor = 1;
    for (int y = 0; y < grid->height / 2 * 2; y++)
        for (int x = 0; x < grid->width / 2 * 2; x++) {
            const float *sum = grid->texels[y * grid->width + x].sum;
            hidden += sum[SUM_HIDDEN] / 4;
            cover += sum[SUM_COVER];
            heights += sum[SUM_HEIGHT];
            square s = x % 2 || y % 2 ? (square){.open = 1} : square_at(grid, x, y);
            if (s.open < 1) array_push(&squares, s);
        }
    double trust = clamp((TALL_CANOPY - heights / cover / grid->texel) / (TALL_CANOPY - LOW_CANOPY), 0, 1);
    /* Newton's method. */
    for (int round = 0; trust > 0 && round < 3; round++) {
        double modelled = DOUBT * (factor - 1);
        double slope = DOUBT;
        for (size_t i = 0; i < squares.count; i++) {
            const square *s = &squares.items[i];
            float seen = s->open * expf(-(float)factor * s->thickness);
            modelled += 1 - seen;
            slope += seen * s->thickness;
        }
        factor = clamp(factor + (hidden - modelled) / slope, MIN_CLUMPING, MAX_CLUMPING);
    }
    array_free(&squares);
    return 1 + trust * (factor - 1);
}
