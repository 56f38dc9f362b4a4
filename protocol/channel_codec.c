/* Differential pulse-code modulation. A value is predicted by its western neighbour, plus a weighted sum of
 * how the other neighbours differ from that one and of how a related channel surprised. The writer fits those
 * factors by least squares, so one channel may be smooth and the next noise. It quantises what the prediction
 * is off by, and goes on from the value as the reader will have it, so errors never add up.
 *
 * Where all neighbours agree the step is finer, so an even area settles on its true value. Runs of it then
 * take one answer. Reading takes whole numbers only, and so gives the same result on any machine. */
#include "protocol/channel_codec.h"

#include <math.h>

enum {
    TERMS = 6,
    FACTOR_ONE = 64,
    MOST_FACTOR = 1024,
    MOST_STEP = 4096,
    BUSY_LEVELS = 6,
    LONGEST_COUNT = 6,
    RUN = 8
};

/* A miss is rounded up from this share of a step. Above a half, more of them are 0, which costs least. */
#define ROUNDING_THRESHOLD 0.62

typedef struct miss_odds {
    bit_odds any, negative, more[LONGEST_COUNT];
} miss_odds;

typedef struct channel_odds {
    /* By how busy the neighbours are, by whether the related channel missed, and by nearness to a bound. */
    miss_odds misses[BUSY_LEVELS][2][3];
    bit_odds is_even_run;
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

/* From an eighth of the values, of which only those count that are seen, like their nearest neighbours. */
static void fit_factors(const channel *image, int factors[TERMS]) {
    double rows[TERMS][TERMS + 1] = {{0}};
    int width = image->width;
    for (int y = 2; y < image->height; y++)
        for (int x = 2 + 3 * y % 8; x + 1 < width; x += 8) {
            const uint8_t *weight = image->weights + y * width + x;
            if (!*weight || !weight[-1] || !weight[-width]) continue;
            neighbourhood n = neighbourhood_at(image, image->source, x, y, 0);
            for (int row = 0; n.spread && row < TERMS; row++) {
                double weighed = (double)n.terms[row] * *weight;
                for (int k = 0; k < TERMS; k++) rows[row][k] += weighed * n.terms[k];
                rows[row][TERMS] += weighed * (image->source[y * width + x] - n.west);
            }
        }
    solve(rows, factors);
}

static int code_miss(range_coder *c, miss_odds *odds, number_odds *large, int steps) {
    if (!range_bit(c, &odds->any, steps != 0)) return 0;
    bool is_negative = range_bit(c, &odds->negative, steps < 0);
    int size = 1;
    while (size <= LONGEST_COUNT && range_bit(c, &odds->more[size - 1], abs(steps) > size)) size++;
    if (size > LONGEST_COUNT) size += (int)(range_number(c, large, abs(steps) - size) & UINT16_MAX);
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

/* What both sides need in order to code a value. */
typedef struct predictor {
    int first; /* stands for the neighbours of the first value */
    int steps_by_weight[WEIGHT_FULL + 1];
    int factors[TERMS];
} predictor;

static inline void code_value(range_coder *c, const channel *image, channel_odds *odds, const predictor *p,
                              int x, int y) {
    int i = y * image->width + x;
    neighbourhood n = neighbourhood_at(image, image->values, x, y, p->first);
    int64_t sum = 0;
    for (int k = 0; k < TERMS - 1; k++) sum += (int64_t)p->factors[k] * n.terms[k];
    sum = (n.spread ? sum : 0) + (int64_t)p->factors[TERMS - 1] * n.terms[TERMS - 1];
    int predicted = within(image, n.west + (sum + (sum < 0 ? -FACTOR_ONE : FACTOR_ONE) / 2) / FACTOR_ONE);
    int unit = p->steps_by_weight[image->weights[i]];
    int unrest =
        n.spread + (x ? abs(image->misses[i - 1]) : 0) + (y ? abs(image->misses[i - image->width]) : 0);
    int busy =
        (unrest > 0) + (unrest >= unit) + (unrest >= 2 * unit) + (unrest >= 4 * unit) + (unrest >= 8 * unit);
    bool is_related = n.terms[TERMS - 1] != 0;
    unit = unrest || is_related ? unit : (unit + 2) / 3;
    int bound = predicted - image->least < unit ? 1 : 2 * (image->most - predicted < unit);
    int steps = code_miss(c, &odds->misses[busy][is_related][bound], &odds->large,
                          c->out ? steps_for(image, image->source[i], predicted, unit) : 0);
    image->values[i] = (int16_t)within(image, predicted + (int64_t)steps * unit);
    image->misses[i] = (int16_t)(image->values[i] - predicted);
}

/* Gives the RUN values from this one on, if that takes no more than one answer: none of them is seen, or they
 * are all what the values around them are. */
static bool code_run(range_coder *c, const channel *image, channel_odds *odds, int i) {
    int16_t *values = image->values + i, around = values[-1];
    const int16_t *north = values - image->width;
    int seen = 0, differences = 0;
    for (int k = 0; k < RUN; k++) {
        seen |= image->weights[i + k];
        differences |= north[k] ^ around;
    }
    if (seen && differences) return false;
    for (int k = 0; seen && c->out && k < RUN; k++)
        differences |= image->weights[i + k] ? image->source[i + k] ^ around : 0;
    if (seen && !range_bit(c, &odds->is_even_run, !differences)) return false;
    memcpy(values, north, RUN * sizeof *values);
    return true;
}

static void code_values(range_coder *c, const channel *image, channel_odds *odds, const predictor *p) {
    int width = image->width;
    for (int y = 0; y < image->height; y++)
        for (int x = 0, i = y * width; x < width; x++, i++) {
            if (x % RUN == 0 && y && x + RUN <= width && code_run(c, image, odds, i)) {
                x += RUN - 1;
                i += RUN - 1;
            } else if (image->weights[i]) {
                code_value(c, image, odds, p, x, y);
            } else {
                bool takes_north = y && (!x || image->weights[i - width]);
                image->values[i] = (int16_t)(takes_north ? image->values[i - width]
                                             : x         ? image->values[i - 1]
                                                         : p->first);
            }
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
    size_t count = (size_t)image->width * (size_t)image->height;
    memset(image->misses, 0, count * sizeof *image->misses);
    for (size_t i = 0; !step && i < count; i++) image->values[i] = (int16_t)mean;
    if (!step) return;
    /* What loses nothing is taken for labels, between which nothing lies. */
    predictor p = {mean, .steps_by_weight = {0, step > 1 ? 3 * step : 1, step > 1 ? 3 * step / 2 : 1, step}};
    if (c->out && step > 1) fit_factors(image, p.factors);
    for (int k = 0; k < TERMS; k++)
        p.factors[k] = (int)(range_signed(c, &odds.header, p.factors[k]) % (MOST_FACTOR + 1));
    code_values(c, image, &odds, &p);
}
