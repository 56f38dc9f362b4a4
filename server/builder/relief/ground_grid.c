/* From coarse to fine: each grid of posts starts as the surface before it, and then moves toward the known
 * heights by the weighted mean of the gaps around each post. Where nothing is known, the coarser surface
 * remains. */
#include "server/builder/relief/ground_grid.h"

/* In texels: the root mean square gap that is close enough. */
#define CLOSE_ENOUGH 0.09

enum { WIDEST_SHIFT = 7, PASSES = 2, POST_STEP = 4 /* height units; a finer one only costs bytes */ };

typedef struct survey_point {
    float x, y, height, weight; /* in texels and in height units */
} survey_point;

typedef ARRAY(survey_point) survey;

/* One point for each square of 2 by 2 texels. */
static survey survey_of(const sum_grid *grid) {
    survey points = {0};
    for (int row = 0; row < grid->height; row += 2)
        for (int column = 0; column < grid->width; column += 2) {
            survey_point p = {0};
            for (int y = row; y < MIN_OF(row + 2, grid->height); y++)
                for (int x = column; x < MIN_OF(column + 2, grid->width); x++) {
                    const float *sum = grid->texels[y * grid->width + x].sum;
                    p.x += ((float)x + 0.5f) * sum[SUM_SURVEYED];
                    p.y += ((float)y + 0.5f) * sum[SUM_SURVEYED];
                    p.height += sum[SUM_ELEVATION] * (float)(RELIEF_HEIGHT_UNITS / grid->texel);
                    p.weight += sum[SUM_SURVEYED];
                }
            if (p.weight > 0)
                array_push(&points,
                           (survey_point){p.x / p.weight, p.y / p.weight, p.height / p.weight, p.weight});
        }
    return points;
}

/* Gives the mean square gap that there was before. */
static double move_posts(relief_tile *t, const survey *points, bool moves) {
    int across = relief_ground_grid_size(t, t->width);
    double(*pulls)[2] = allocate(t->ground_heights.count, sizeof *pulls);
    double squares = 0;
    double weight = 1e-9;
    for (size_t i = 0; i < points->count; i++) {
        const survey_point *p = &points->items[i];
        double gap = p->height - relief_ground_at(t, p->x, p->y);
        double x = ldexp(p->x, -t->ground_shift);
        double y = ldexp(p->y, -t->ground_shift);
        squares += p->weight * gap * gap;
        weight += p->weight;
        for (int corner = 0; moves && corner < 4; corner++) {
            int column = (int)x + corner % 2;
            int row = (int)y + corner / 2;
            double share = p->weight * (1 - fabs(x - column)) * (1 - fabs(y - row));
            pulls[row * across + column][0] += share * gap;
            pulls[row * across + column][1] += share;
        }
    }
    for (size_t i = 0; i < t->ground_heights.count; i++)
        if (pulls[i][1] > 0)
            t->ground_heights.items[i] += POST_STEP * (int32_t)lrint(pulls[i][0] / pulls[i][1] / POST_STEP);
    free(pulls);
    return squares / weight;
}

static void double_posts(relief_tile *t) {
    relief_tile finer = {.ground_shift = t->ground_shift - 1};
    for (int row = 0; row < relief_ground_grid_size(&finer, t->height); row++)
        for (int column = 0; column < relief_ground_grid_size(&finer, t->width); column++) {
            double height = relief_ground_at(t, MIN_OF(column << finer.ground_shift, t->width),
                                             MIN_OF(row << finer.ground_shift, t->height));
            array_push(&finer.ground_heights, POST_STEP * (int32_t)lrint(height / POST_STEP));
        }
    array_free(&t->ground_heights);
    t->ground_heights = finer.ground_heights;
    t->ground_shift = finer.ground_shift;
}

void ground_grid_fit(const sum_grid *grid, int min_shift, relief_tile *tile) {
    survey points = survey_of(grid);
    double max_squared = pow(CLOSE_ENOUGH * RELIEF_HEIGHT_UNITS, 2);
    tile->ground_shift = WIDEST_SHIFT;
    for (int i = 0; i < 4; i++)
        array_push(&tile->ground_heights, points.count ? (int32_t)lrintf(points.items->height) : 0);
    for (bool is_level = move_posts(tile, &points, false) < 1; !is_level; double_posts(tile)) {
        for (int pass = 0; pass < PASSES; pass++) move_posts(tile, &points, true);
        if (tile->ground_shift == min_shift || move_posts(tile, &points, false) <= max_squared) break;
    }
    array_free(&points);
}
