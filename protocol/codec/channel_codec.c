/* Differential pulse-code modulation. A value is predicted by its western neighbour, plus a weighted sum of
 * how the other neighbours differ from that one and of how a related channel surprised. The writer fits those
 * factors by least squares, so one channel may be smooth and the next noise. It quantises what the prediction
 * is off by, and goes on from the value as the reader will have it, so errors never add up.
 *
 * Where all neighbours agree the step is finer, so an even area settles on its true value. Runs of it then
 * take one answer. Reading takes whole numbers only, and so gives the same result on any machine. */
#include "protocol/codec/channel_codec.h"

#include <assert.h>
#include <math.h>

enum {
    TERMS = 6,
    FACTOR_BITS = 6,
    FACTOR_ONE = 1 << FACTOR_BITS,
    MAX_FACTOR = 1024,
    MAX_STEP = 4096,
    BUSY_LEVELS = 6,
    LONGEST_COUNT = 6,
    RUN = 8
};

/* A miss is rounded up from this share of a step. Above a half, more of them are 0, which costs least. */
#define ROUNDING_THRESHOLD 0.62

typedef struct miss_odds {
    bit_model any, negative, more[LONGEST_COUNT];
} miss_odds;

typedef struct channel_odds {
    /* By how busy the neighbours are, by whether the related channel missed, and by nearness to a bound. */
    miss_odds misses[BUSY_LEVELS][2][3];
    bit_model is_even_run;
    number_model header, large;
} channel_odds;

typedef struct neighbourhood {
    int west;
    int terms[TERMS];
    int spread; /* how much the nearest differ */
} neighbourhood;

/* Where a value is, and which of its neighbours exist. */
typedef struct site {
    int index;
    bool has_west, has_far_west, has_east, has_north, has_far_north;
} site;

static inline site site_at(const image_channel *image, int x, int y) {
    return (site){y * image->width + x, x > 0, x > 1, x + 1 < image->width, y > 0, y > 1};
}

/* Away from the edges, where the compiler can drop their tests. */
static inline site inner_site(int index) {
    return (site){index, true, true, true, true, true};
}

/* Beyond the edges a neighbour is replaced by one that has been coded. */
static inline neighbourhood neighbourhood_at(const image_channel *image, const int16_t *values, site s,
                                             int first) {
    int width = image->width;
    const int16_t *at = values + s.index;
    int west = s.has_west ? at[-1] : s.has_north ? at[-width] : first;
    int north = s.has_north ? at[-width] : west;
    int north_west = s.has_west && s.has_north ? at[-width - 1] : north;
    int north_east = s.has_east && s.has_north ? at[1 - width] : north;
    int far_west = s.has_far_west ? at[-2] : west;
    int far_north = s.has_far_north ? at[-2 * width] : north;
    return (neighbourhood){west,
                           {north - west, north_west - west, north_east - west, far_west - west,
                            far_north - west,
                            image->related_residuals ? image->related_residuals[s.index] : 0},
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
            (int)lrint(fmin(fmax(FACTOR_ONE * rows[i][TERMS] / rows[i][i], -MAX_FACTOR), MAX_FACTOR));
}

/* From an eighth of the values, of which only those count that are seen, like their nearest neighbours. */
static void fit_factors(const image_channel *image, int factors[TERMS]) {
    double rows[TERMS][TERMS + 1] = {{0}};
    int width = image->width;
    for (int y = 2; y < image->height; y++)
        for (int x = 2 + 3 * y % 8; x + 1 < width; x += 8) {
            const uint8_t *weight = image->weights + y * width + x;
            if (!*weight || !weight[-1] || !weight[-width]) continue;
            neighbourhood n = neighbourhood_at(image, image->source, inner_site(y * width + x), 0);
            for (int row = 0; n.spread && row < TERMS; row++) {
                double weighed = (double)n.terms[row] * *weight;
                for (int k = 0; k < TERMS; k++) rows[row][k] += weighed * n.terms[k];
                rows[row][TERMS] += weighed * (image->source[y * width + x] - n.west);
            }
        }
    solve(rows, factors);
}

/* Of a miss that is not 0. */
static inline int code_miss(range_coder *coder, miss_odds *odds, number_model *large, bool is_negative,
                            int wanted) {
    is_negative = range_bit(coder, &odds->negative, is_negative);
    int size = 1;
    while (size <= LONGEST_COUNT && range_bit(coder, &odds->more[size - 1], wanted > size)) size++;
    if (size > LONGEST_COUNT) size += (int)(range_number(coder, large, wanted - size) & UINT16_MAX);
    return is_negative ? -size : size;
}

static inline int within(const image_channel *image, int64_t value) {
    value = MIN_OF(value, image->max_value);
    return (int)MAX_OF(value, image->min_value);
}

/* A step, and what follows from it. */
typedef struct quantum {
    int step;
    int rounding; /* what a miss gains before it is divided by the step */
} quantum;

/* What both sides need in order to code a value. */
typedef struct predictor {
    int first;                          /* stands for the neighbours of the first value */
    quantum quanta[WEIGHT_FULL + 1][2]; /* by weight, and by whether there is any unrest */
    int factors[TERMS];
} predictor;

static predictor predictor_for(int mean, int step) {
    /* What loses nothing is taken for labels, between which nothing lies. */
    const int steps[] = {0, step > 1 ? 3 * step : 1, step > 1 ? 3 * step / 2 : 1, step};
    predictor p = {.first = mean};
    for (int weight = 0; weight <= WEIGHT_FULL; weight++)
        for (int is_restless = 0; is_restless < 2; is_restless++) {
            int own = is_restless ? steps[weight] : (steps[weight] + 2) / 3;
            p.quanta[weight][is_restless] = (quantum){own, (int)((1 - ROUNDING_THRESHOLD) * own)};
        }
    return p;
}

/* Neighbours are as good as random, so nothing here branches on them before the first answer. The sum fits in
 * 32 bits, since a term has 17 and a factor 11. */
__attribute__((always_inline)) static inline int code_value(range_coder *coder, const image_channel *image,
                                                            channel_odds *odds, const predictor *p, site s) {
    int i = s.index;
    neighbourhood n = neighbourhood_at(image, image->values, s, p->first);
    int sum = 0;
    for (int k = 0; k < TERMS - 1; k++) sum += p->factors[k] * n.terms[k];
    sum = (sum & -(n.spread != 0)) + p->factors[TERMS - 1] * n.terms[TERMS - 1];
    /* Halves round away from 0. */
    int predicted = within(image, n.west + ((sum + FACTOR_ONE / 2 - (sum < 0)) >> FACTOR_BITS));
    const quantum *quanta = p->quanta[image->weights[i]];
    int unit = quanta[true].step;
    int unrest = n.spread + (s.has_west ? abs(image->residuals[i - 1]) : 0) +
                 (s.has_north ? abs(image->residuals[i - image->width]) : 0);
    int busy =
        (unrest > 0) + (unrest >= unit) + (unrest >= 2 * unit) + (unrest >= 4 * unit) + (unrest >= 8 * unit);
    bool is_related = n.terms[TERMS - 1] != 0;
    quantum q = quanta[(unrest | n.terms[TERMS - 1]) != 0];
    int is_low = predicted - image->min_value < q.step;
    int is_high = image->max_value - predicted < q.step;
    miss_odds *own = &odds->misses[busy][is_related][is_low + 2 * (is_high > is_low)];
    /* A value at a bound is met exactly: nothing is left of what is not there, and no gap in what is whole.
     */
    int wanted = image->source ? image->source[i] : 0;
    int is_bound = (wanted == image->min_value) | (wanted == image->max_value);
    int reach = abs(wanted - predicted) + q.rounding + ((q.step - 1 - q.rounding) & -is_bound);
    if (!range_bit(coder, &own->any, reach >= q.step)) return predicted;
    int steps = code_miss(coder, own, &odds->large, wanted < predicted, image->source ? reach / q.step : 0);
    int value = within(image, predicted + (int64_t)steps * q.step);
    image->residuals[i] = (int16_t)(value - predicted);
    return value;
}

/* Gives the RUN values from this one on, if that takes no more than one answer: none of them is seen, or they
 * are all what the values around them are. */
static bool code_run(range_coder *coder, const image_channel *image, channel_odds *odds, int i) {
    int16_t *values = image->values + i;
    int16_t around = values[-1];
    const int16_t *north = values - image->width;
    uint64_t seen;
    static_assert(sizeof seen == RUN * sizeof *image->weights, "the weights of a run are one word");
    memcpy(&seen, image->weights + i, sizeof seen);
    if (seen) {
        if (north[0] != around || memcmp(north, north + 1, (RUN - 1) * sizeof *north) != 0) return false;
        uint16_t differences = 0;
        for (int k = 0; image->source && k < RUN; k++)
            differences |= (uint16_t)((image->source[i + k] ^ around) & -(image->weights[i + k] != 0));
        if (!range_bit(coder, &odds->is_even_run, !differences)) return false;
    }
    memcpy(values, north, RUN * sizeof *values);
    return true;
}

/* What is not seen takes the value north of it if that is seen, or else the one west of it. */
static inline int unseen_value(const image_channel *image, const predictor *p, site s, int west) {
    if (!s.has_north) return s.has_west ? west : p->first;
    int north = s.index - image->width;
    int takes_north = -(!s.has_west || image->weights[north]);
    return (image->values[north] & takes_north) | (west & ~takes_north);
}

/* Gives the value. */
__attribute__((always_inline)) static inline int code_site(range_coder *coder, const image_channel *image,
                                                           channel_odds *odds, const predictor *p, site s,
                                                           int west) {
    int value =
        image->weights[s.index] ? code_value(coder, image, odds, p, s) : unseen_value(image, p, s, west);
    image->values[s.index] = (int16_t)value;
    return value;
}

static void code_values(range_coder *coder, image_channel image, channel_odds *odds, const predictor *p) {
    int width = image.width;
    for (int y = 0; y < image.height; y++)
        for (int first = 0, row = y * width; first < width; first += RUN) {
            if (y && first + RUN <= width && code_run(coder, &image, odds, row + first)) continue;
            int west = first ? image.values[row + first - 1] : 0;
            if (y > 1 && first > 0 && first + RUN < width)
                for (int k = 0; k < RUN; k++)
                    west = code_site(coder, &image, odds, p, inner_site(row + first + k), west);
            else
                for (int x = first; x < MIN_OF(first + RUN, width); x++)
                    west = code_site(coder, &image, odds, p, site_at(&image, x, y), west);
        }
}

/* Gives the mean of what is seen, and whether that is near enough to all of it. */
static int mean_of(const image_channel *image, bool *is_even) {
    int64_t sum = 0;
    int64_t weight = 0;
    int16_t least = (int16_t)image->max_value;
    int16_t most = (int16_t)image->min_value;
    /* Narrow numbers and masks let the compiler take eight values at a time. */
    enum { BLOCK = 4096 };
    for (int first = 0, count = image->width * image->height; first < count; first += BLOCK) {
        int32_t block_sum = 0;
        int16_t block_weight = 0;
        for (int i = first, end = MIN_OF(first + BLOCK, count); i < end; i++) {
            int16_t value = image->source[i];
            int16_t own = image->weights[i];
            int16_t seen = (int16_t) - (own != 0);
            int16_t low = (int16_t)((value & seen) | (INT16_MAX & ~seen));
            int16_t high = (int16_t)((value & seen) | (INT16_MIN & ~seen));
            block_sum += value * own;
            block_weight = (int16_t)(block_weight + own);
            least = (int16_t)MIN_OF(least, low);
            most = (int16_t)MAX_OF(most, high);
        }
        sum += block_sum;
        weight += block_weight;
    }
    *is_even = most - least <= image->step / 2;
    return weight ? (int)llrint((double)sum / (double)weight) : 0;
}

void channel_code(range_coder *coder, const image_channel *image) {
    assert(!coder->out == !image->source);
    channel_odds odds = {0};
    bool is_even = false;
    int mean = within(image, range_signed(coder, &odds.header, coder->out ? mean_of(image, &is_even) : 0));
    int step = (int)(range_number(coder, &odds.header, is_even ? 0 : image->step) % MAX_STEP);
    size_t count = (size_t)image->width * (size_t)image->height;
    memset(image->residuals, 0, count * sizeof *image->residuals);
    for (size_t i = 0; !step && i < count; i++) image->values[i] = (int16_t)mean;
    if (!step) return;
    predictor p = predictor_for(mean, step);
    if (coder->out && step > 1) fit_factors(image, p.factors);
    for (int k = 0; k < TERMS; k++)
        p.factors[k] = (int)(range_signed(coder, &odds.header, p.factors[k]) % (MAX_FACTOR + 1));
    code_values(coder, *image, &odds, &p);
}
