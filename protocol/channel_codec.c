/* Differential pulse-code modulation. A value is predicted by its western neighbour, plus a weighted sum of
 * how the other neighbours differ from that one and of how a related channel surprised. The writer fits those
 * factors by least squares, so one channel may be smooth and the next noise. It quantises what the prediction
 * is off by, and goes on from the value as the reader will have it, so errors never add up.
 *
 * Where all neighbours agree the step is finer. An even area thus settles on its true value at little cost.
 * Reading takes whole numbers only, and so gives the same result on any machine. */
#include "protocol/channel_codec.h"

#include <math.h>

enum { TERMS = 6, FACTOR_ONE = 64, MOST_FACTOR = 1024, MOST_STEP = 4096, BUSY_LEVELS = 6, LONGEST_RUN = 6 };

/* A miss is rounded up from this share of a step. Above a half, more of them are 0, which costs least. */
#define ROUNDING_THRESHOLD 0.62

typedef struct miss_odds {
    bit_odds any, negative, more[LONGEST_RUN];
} miss_odds;

typedef struct channel_odds {
    /* By how busy the neighbours are, by whether the related channel missed, and by nearness to a bound. */
    miss_odds misses[BUSY_LEVELS][2][3];
    number_odds header, large;
} channel_odds;

typedef struct neighbourhood {
    int west;
    int terms[TERMS];
    int spread; /* how much the nearest differ */
} neighbourhood;

/* Beyond the edges a neighbour is replaced by one that has been coded. */
static inline neighbourhood neighbourhood_at(const channel *image, const int16_t *values, int x, int y,
                                             int first) {
    int width = image->width, index = y * width + x;
    const int16_t *at = values + index;
    int west = x ? at[-1] : y ? at[-width] : first, north = y ? at[-width] : west;
    int north_west = x && y ? at[-width - 1] : north, north_east = y && x + 1 < width ? at[1 - width] : north;
    int far_west = x > 1 ? at[-2] : west, far_north = y > 1 ? at[-2 * width] : north;
    return (neighbourhood){west,
                           {north - west, north_west - west, north_east - west, far_west - west,
                            far_north - west, image->related ? image->related[index] : 0},
                           abs(north - west) + abs(north_west - west) + abs(north_east - north)};
}

/* Solves the normal equations by Gaussian elimination. They are symmetric and damped, so need no pivoting. */
static void solve(double rows[TERMS][TERMS + 1], int factors[TERMS]) {
    for (int i = 0; i < TERMS; i++) rows[i][i] = 1.001 * rows[i][i] + 1;
    for (int pivot = 0; pivot < TERMS; pivot++)
        for (int i = 0; i < TERMS; i++) {
            double share = i == pivot ? 0 : rows[i][pivot] / rows[pivot][pivot];
            for (int k = pivot; k <= TERMS; k++) rows[i][k] -= share * rows[pivot][k];
        }
    for (int i = 0; i < TERMS; i++)
        factors[i] =
            (int)lrint(fmin(fmax(FACTOR_ONE * rows[i][TERMS] / rows[i][i], -MOST_FACTOR), MOST_FACTOR));
}

/* From an eighth of the values, with what is unseen filled in from the west or the north. */
static void fit_factors(const channel *image, int first, int factors[TERMS]) {
    double rows[TERMS][TERMS + 1] = {{0}};
    int16_t *filled = image->values;
    for (int y = 0, i = 0; y < image->height; y++)
        for (int x = 0; x < image->width; x++, i++) {
            int before = x ? filled[i - 1] : y ? filled[i - image->width] : first;
            filled[i] = (int16_t)(image->weights[i] ? image->source[i] : before);
            if (!image->weights[i] || (x + 3 * y) % 8) continue;
            neighbourhood n = neighbourhood_at(image, filled, x, y, first);
            for (int row = 0; n.spread && row < TERMS; row++) {
                double weighed = (double)n.terms[row] * image->weights[i];
                for (int k = 0; k < TERMS; k++) rows[row][k] += weighed * n.terms[k];
                rows[row][TERMS] += weighed * (filled[i] - n.west);
            }
        }
    solve(rows, factors);
}

static int code_miss(range_coder *c, miss_odds *odds, number_odds *large, int steps) {
    if (!range_bit(c, &odds->any, steps != 0)) return 0;
    bool is_negative = range_bit(c, &odds->negative, steps < 0);
    int size = 1;
    while (size <= LONGEST_RUN && range_bit(c, &odds->more[size - 1], abs(steps) > size)) size++;
    if (size > LONGEST_RUN) size += (int)(range_number(c, large, abs(steps) - size) & UINT16_MAX);
    return is_negative ? -size : size;
}

static int within(const channel *image, int64_t value) {
    return (int)(value < image->least ? image->least : value > image->most ? image->most : value);
}

/* A value at a bound is met exactly: nothing is left of what is not there, and no gap in what is whole. */
static int steps_for(const channel *image, int value, int predicted, int step) {
    bool is_bound = value == image->least || value == image->most;
    int size = abs(value - predicted) + (is_bound ? step - 1 : (int)((1 - ROUNDING_THRESHOLD) * step));
    return value < predicted ? -(size / step) : size / step;
}

static void code_values(range_coder *c, const channel *image, channel_odds *odds, int first, int step,
                        const int factors[TERMS]) {
    const int steps_by_weight[] = {0, step > 1 ? 3 * step : 1, step > 1 ? 3 * step / 2 : 1, step};
    for (int y = 0, i = 0; y < image->height; y++)
        for (int x = 0; x < image->width; x++, i++) {
            image->misses[i] = 0;
            if (!image->weights[i]) {
                int west = x ? image->values[i - 1] : y ? image->values[i - image->width] : first;
                int north = y ? image->values[i - image->width] : west;
                bool sees_north = y && image->weights[i - image->width];
                image->values[i] = (int16_t)(sees_north ? north : west);
                continue;
            }
            neighbourhood n = neighbourhood_at(image, image->values, x, y, first);
            int64_t sum = 0;
            for (int k = n.spread ? 0 : TERMS - 1; k < TERMS; k++) sum += (int64_t)factors[k] * n.terms[k];
            int predicted =
                within(image, n.west + (sum + (sum < 0 ? -FACTOR_ONE : FACTOR_ONE) / 2) / FACTOR_ONE);
            int unit = steps_by_weight[image->weights[i]];
            int unrest = n.spread + (x ? abs(image->misses[i - 1]) : 0) +
                         (y ? abs(image->misses[i - image->width]) : 0);
            int busy = unrest ? MIN_OF(1 + bit_length((uint64_t)(unrest / unit)), BUSY_LEVELS - 1) : 0;
            if (!unrest && !n.terms[TERMS - 1]) unit = (unit + 2) / 3;
            int bound = predicted - image->least < unit ? 1 : image->most - predicted < unit ? 2 : 0;
            int steps = code_miss(c, &odds->misses[busy][n.terms[TERMS - 1] != 0][bound], &odds->large,
                                  c->out ? steps_for(image, image->source[i], predicted, unit) : 0);
            image->values[i] = (int16_t)within(image, predicted + (int64_t)steps * unit);
            image->misses[i] = (int16_t)(image->values[i] - predicted);
        }
}

/* Gives the mean of what is seen, and whether that is near enough to all of it. */
static int mean_of(const channel *image, bool *is_even) {
    int64_t sum = 0, weight = 0;
    int least = image->most, most = image->least;
    for (int i = 0; i < image->width * image->height; i++) {
        int value = image->source[i], own = image->weights[i];
        sum += value * own;
        weight += own;
        least = MIN_OF(least, own ? value : INT16_MAX);
        most = MAX_OF(most, own ? value : INT16_MIN);
    }
    *is_even = most - least <= image->step / 2;
    return weight ? (int)llrint((double)sum / (double)weight) : 0;
}

void channel_code(range_coder *c, const channel *image) {
    channel_odds odds = {0};
    bool is_even = false;
    int mean = within(image, range_signed(c, &odds.header, c->out ? mean_of(image, &is_even) : 0));
    int step = (int)(range_number(c, &odds.header, is_even ? 0 : image->step) % MOST_STEP);
    if (!step) {
        for (int i = 0; i < image->width * image->height; i++) {
            image->values[i] = (int16_t)mean;
            image->misses[i] = 0;
        }
        return;
    }
    /* What loses nothing is taken for labels, between which nothing lies. */
    int factors[TERMS] = {0};
    if (c->out && step > 1) fit_factors(image, mean, factors);
    for (int k = 0; k < TERMS; k++)
        factors[k] = (int)(range_signed(c, &odds.header, factors[k]) % (MOST_FACTOR + 1));
    code_values(c, image, &odds, mean, step, factors);
}
