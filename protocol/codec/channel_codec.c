/* Codes an image channel by differential pulse-code modulation (DPCM). A value is predicted by its western
 * neighbour plus a linear combination of six terms. Five are the differences of other neighbours from the
 * western one. The sixth is the residual (value minus prediction) at the same position in a related channel,
 * which was coded earlier. The encoder fits the six coefficients by least squares, so one channel may be
 * smooth and the next noisy. It quantises the residual, and goes on from the value as the decoder will have
 * it, so errors never add up.
 *
 * The caller supplies a weight for each value, which says how visible it is. A fainter value has a coarser
 * quantiser step, and an unseen one is not coded.
 *
 * Where all neighbours agree the step is finer, so a uniform area converges on its true value. A run of such
 * values then takes one bit. Decoding uses only integers, and so has the same result on any machine.
 *
 * "North" here means the row before, and "west" the value before. */
#include "protocol/codec/channel_codec.h"

#include <assert.h>
#include <math.h>

/* All of these are part of the format. */
enum {
    TERMS = 6, /* the prediction sums five neighbours and the related residual */
    RELATED_TERM = TERMS - 1,
    COEFFICIENT_BITS = 6, /* after the binary point */
    COEFFICIENT_ONE = 1 << COEFFICIENT_BITS,
    MAX_COEFFICIENT = 1024,
    STEP_LIMIT = 4096, /* every quantiser step is below this */
    ACTIVITY_LEVELS = 6,
    MAX_UNARY = 6, /* the greatest residual, in steps, that is coded in unary alone */
    RUN = 8,       /* the values that one bit can cover */
};

/* A residual is rounded up from this fraction of a step. A threshold above a half makes more residuals 0,
 * which is the cheapest value to code. */
#define ROUNDING_THRESHOLD 0.62

typedef struct residual_model {
    bit_model nonzero;
    bit_model negative;
    bit_model exceeds[MAX_UNARY]; /* [n - 1]: the magnitude is more than n steps */
} residual_model;

/* Says whether a prediction is within a step of an end of the range, which limits the residual's sign. */
enum { NEAR_NEITHER, NEAR_MIN, NEAR_MAX, NEAR_CONTEXTS };

typedef struct channel_models {
    /* The middle index says whether the related residual is other than 0. */
    residual_model residual[ACTIVITY_LEVELS][2][NEAR_CONTEXTS];
    bit_model is_uniform_run;
    number_model header;
    number_model excess; /* what a magnitude has beyond its unary part */
} channel_models;

typedef struct neighbourhood {
    int west;
    int terms[TERMS];
    int spread; /* how much the four nearest neighbours differ */
} neighbourhood;

/* The index of a value, and which of its neighbours exist. The far ones are two values away. */
typedef struct site {
    int index;
    bool has_west;
    bool has_far_west;
    bool has_east;
    bool has_north;
    bool has_far_north;
} site;

static inline site site_at(const image_channel *image, int x, int y) {
    return (site){.index = y * image->width + x,
                  .has_west = x > 0,
                  .has_far_west = x > 1,
                  .has_east = x + 1 < image->width,
                  .has_north = y > 0,
                  .has_far_north = y > 1};
}

/* Returns a site that has all its neighbours, so that the compiler can drop the tests for them. */
static inline site inner_site(int index) {
    return (site){.index = index,
                  .has_west = true,
                  .has_far_west = true,
                  .has_east = true,
                  .has_north = true,
                  .has_far_north = true};
}

/* A neighbour beyond the image's edge is replaced by one that has been coded, or by `mean` for the first
 * value. */
static inline neighbourhood neighbourhood_at(const image_channel *image, const int16_t *values, site here,
                                             int mean) {
    int width = image->width;
    const int16_t *at = values + here.index;
    int west = mean;
    if (here.has_west)
        west = at[-1];
    else if (here.has_north)
        west = at[-width];
    int north = here.has_north ? at[-width] : west;
    int north_west = here.has_west && here.has_north ? at[-width - 1] : north;
    int north_east = here.has_east && here.has_north ? at[1 - width] : north;
    int far_west = here.has_far_west ? at[-2] : west;
    int far_north = here.has_far_north ? at[-2 * width] : north;
    int related = image->related_residuals ? image->related_residuals[here.index] : 0;
    return (neighbourhood){.west = west,
                           .terms = {north - west, north_west - west, north_east - west, far_west - west,
                                     far_north - west, related},
                           .spread = abs(north - west) + abs(north_west - west) + abs(north_east - north)};
}

/* Solves the normal equations by Gauss-Jordan elimination, and rounds the solution to fixed point. The matrix
 * is symmetric, and is first damped to make it positive definite, so it needs no pivoting. The last column of
 * `rows` is the right-hand side. */
static void solve_normal_equations(double rows[TERMS][TERMS + 1], int coefficients[TERMS]) {
    for (int i = 0; i < TERMS; i++) rows[i][i] = 1.001 * rows[i][i] + 1;
    for (int pivot = 0; pivot < TERMS; pivot++)
        for (int i = 0; i < TERMS; i++) {
            double ratio = i == pivot ? 0 : rows[i][pivot] / rows[pivot][pivot];
            for (int k = pivot; k <= TERMS; k++) rows[i][k] -= ratio * rows[pivot][k];
        }
    for (int i = 0; i < TERMS; i++) {
        double coefficient = COEFFICIENT_ONE * rows[i][TERMS] / rows[i][i];
        coefficients[i] = (int)lrint(fmin(fmax(coefficient, -MAX_COEFFICIENT), MAX_COEFFICIENT));
    }
}

/* Fits the coefficients by weighted least squares. To save time it samples every eighth value, staggered from
 * row to row. It uses a value only if the value and its western and northern neighbours are all seen. */
static void fit_coefficients(const image_channel *image, int coefficients[TERMS]) {
    enum { STRIDE = 8, STAGGER = 3 };
    double rows[TERMS][TERMS + 1] = {{0}};
    int width = image->width;
    for (int y = 2; y < image->height; y++)
        for (int x = 2 + STAGGER * y % STRIDE; x + 1 < width; x += STRIDE) {
            const uint8_t *weight = image->weights + y * width + x;
            if (!*weight || !weight[-1] || !weight[-width]) continue;
            neighbourhood around = neighbourhood_at(image, image->source, inner_site(y * width + x), 0);
            for (int row = 0; around.spread && row < TERMS; row++) {
                double weighted = (double)around.terms[row] * *weight;
                for (int k = 0; k < TERMS; k++) rows[row][k] += weighted * around.terms[k];
                rows[row][TERMS] += weighted * (image->source[y * width + x] - around.west);
            }
        }
    solve_normal_equations(rows, coefficients);
}

/* Codes the sign and the magnitude of a residual that is not 0, and returns it in steps. */
static inline int code_nonzero_residual(range_coder *coder, residual_model *model, number_model *excess,
                                        bool is_negative, int actual_magnitude) {
    is_negative = range_bit(coder, &model->negative, is_negative);
    int magnitude = 1;
    while (magnitude <= MAX_UNARY &&
           range_bit(coder, &model->exceeds[magnitude - 1], actual_magnitude > magnitude))
        magnitude++;
    if (magnitude > MAX_UNARY)
        magnitude += (int)(range_number(coder, excess, actual_magnitude - magnitude) & UINT16_MAX);
    return is_negative ? -magnitude : magnitude;
}

static inline int clamp_to_range(const image_channel *image, int64_t value) {
    value = MIN_OF(value, image->max_value);
    return (int)MAX_OF(value, image->min_value);
}

typedef struct quantiser {
    int step;
    int rounding; /* what the encoder adds to a residual's magnitude before it divides by the step */
} quantiser;

/* The parameters that the encoder and the decoder both need in order to code a channel's values. */
typedef struct predictor {
    int mean;
    quantiser quantisers[WEIGHT_FULL + 1][2]; /* by weight, and by whether the neighbourhood varies */
    int coefficients[TERMS];
} predictor;

/* Returns a predictor whose coefficients are 0. */
static predictor make_predictor(int mean, int step) {
    /* A step of 1 is kept at every weight, since such a channel may hold labels, which cannot be
     * approximated. */
    const int steps[] = {[WEIGHT_UNSEEN] = 0,
                         [WEIGHT_FAINT] = step > 1 ? 3 * step : 1,
                         [WEIGHT_PARTIAL] = step > 1 ? 3 * step / 2 : 1,
                         [WEIGHT_FULL] = step};
    predictor made = {.mean = mean};
    for (int weight = 0; weight <= WEIGHT_FULL; weight++)
        for (int varies = 0; varies < 2; varies++) {
            /* Where nothing varies the step is a third as large, rounded up. */
            int size = varies ? steps[weight] : (steps[weight] + 2) / 3;
            made.quantisers[weight][varies] =
                (quantiser){.step = size, .rounding = (int)((1 - ROUNDING_THRESHOLD) * size)};
        }
    return made;
}

/* Codes a value that is seen, and returns it as decoded. For speed, nothing before the first bit branches on
 * the neighbours, since they are as good as random. */
__attribute__((always_inline)) static inline int code_value(range_coder *coder, const image_channel *image,
                                                            channel_models *models,
                                                            const predictor *parameters, site here) {
    /* Predict. The neighbours' terms are masked out if the nearest all agree. The sum fits in 32 bits, since
     * a term has 17 bits and a coefficient 11. Halves round away from 0. */
    int i = here.index;
    neighbourhood around = neighbourhood_at(image, image->values, here, parameters->mean);
    int related = around.terms[RELATED_TERM];
    int sum = 0;
    for (int k = 0; k < RELATED_TERM; k++) sum += parameters->coefficients[k] * around.terms[k];
    sum = (sum & -(around.spread != 0)) + parameters->coefficients[RELATED_TERM] * related;
    int predicted =
        clamp_to_range(image, around.west + ((sum + COEFFICIENT_ONE / 2 - (sum < 0)) >> COEFFICIENT_BITS));

    /* Choose the step and the model, by how much varies around the value. */
    const quantiser *quantisers = parameters->quantisers[image->weights[i]];
    int unit = quantisers[true].step; /* the step where the neighbourhood varies */
    int activity = around.spread + (here.has_west ? abs(image->residuals[i - 1]) : 0) +
                   (here.has_north ? abs(image->residuals[i - image->width]) : 0);
    int level = (activity > 0) + (activity >= unit) + (activity >= 2 * unit) + (activity >= 4 * unit) +
                (activity >= 8 * unit);
    bool has_related = related != 0;
    quantiser chosen = quantisers[(activity | related) != 0];
    int is_near_min = predicted - image->min_value < chosen.step;
    int is_near_max = image->max_value - predicted < chosen.step;
    /* A prediction that is near both ends counts as NEAR_MIN. */
    residual_model *model =
        &models
             ->residual[level][has_related][NEAR_MIN * is_near_min + NEAR_MAX * (is_near_max > is_near_min)];

    /* Quantise. The residual of a value at an end of the range is rounded up, so that clamping meets it
     * exactly. In a channel of coverage, an empty texel then stays empty and a full one full. The mask
     * `-is_at_end` raises the rounding to step - 1 with no branch. */
    int actual = image->source ? image->source[i] : 0;
    int is_at_end = (actual == image->min_value) | (actual == image->max_value);
    int biased =
        abs(actual - predicted) + chosen.rounding + ((chosen.step - 1 - chosen.rounding) & -is_at_end);
    if (!range_bit(coder, &model->nonzero, biased >= chosen.step)) return predicted;
    int magnitude = image->source ? biased / chosen.step : 0;
    int steps = code_nonzero_residual(coder, model, &models->excess, actual < predicted, magnitude);

    int value = clamp_to_range(image, predicted + (int64_t)steps * chosen.step);
    image->residuals[i] = (int16_t)(value - predicted);
    return value;
}

/* Tries to copy the RUN values from index i on from the row before, and returns whether it did. If none of
 * the run is seen, it is copied and nothing is coded. Otherwise, if all the values north of the run equal the
 * value before the run, one bit says whether it is copied. */
static bool code_run(range_coder *coder, const image_channel *image, channel_models *models, int i) {
    assert(i >= image->width);
    int16_t *values = image->values + i;
    int16_t before = values[-1];
    const int16_t *north = values - image->width;
    uint64_t weights;
    static_assert(sizeof weights == RUN * sizeof *image->weights, "the weights of a run are one word");
    memcpy(&weights, image->weights + i, sizeof weights);

    if (weights) {
        if (north[0] != before || memcmp(north, north + 1, (RUN - 1) * sizeof *north) != 0) return false;
        /* The mask leaves out unseen values, with no branch, so that the loop can be vectorised. */
        uint16_t differences = 0;
        for (int k = 0; image->source && k < RUN; k++)
            differences |= (uint16_t)((image->source[i + k] ^ before) & -(image->weights[i + k] != 0));
        if (!range_bit(coder, &models->is_uniform_run, !differences)) return false;
    }
    memcpy(values, north, RUN * sizeof *values);
    return true;
}

/* A value that is not seen copies its northern neighbour if that is seen, and otherwise its western one. A
 * mask makes the choice, for speed. */
static inline int unseen_value(const image_channel *image, const predictor *parameters, site here, int west) {
    if (!here.has_north) return here.has_west ? west : parameters->mean;
    int north = here.index - image->width;
    int if_north = -(!here.has_west || image->weights[north]);
    return (image->values[north] & if_north) | (west & ~if_north);
}

/* Codes or fills in one value, stores it, and returns it. */
__attribute__((always_inline)) static inline int code_site(range_coder *coder, const image_channel *image,
                                                           channel_models *models,
                                                           const predictor *parameters, site here, int west) {
    int value = image->weights[here.index] ? code_value(coder, image, models, parameters, here)
                                           : unseen_value(image, parameters, here, west);
    image->values[here.index] = (int16_t)value;
    return value;
}

/* Codes the values row by row, in runs of RUN. Runs away from the edges take a faster path, which codes the
 * same bits. */
static void code_values(range_coder *coder, image_channel image, channel_models *models,
                        const predictor *parameters) {
    int width = image.width;
    for (int y = 0; y < image.height; y++) {
        int row = y * width;
        for (int first = 0; first < width; first += RUN) {
            if (y > 0 && first + RUN <= width && code_run(coder, &image, models, row + first)) continue;
            int west = first ? image.values[row + first - 1] : 0;
            if (y > 1 && first > 0 && first + RUN < width)
                for (int k = 0; k < RUN; k++)
                    west = code_site(coder, &image, models, parameters, inner_site(row + first + k), west);
            else
                for (int x = first; x < MIN_OF(first + RUN, width); x++)
                    west = code_site(coder, &image, models, parameters, site_at(&image, x, y), west);
        }
    }
}

/* Returns the weighted mean of the source. Sets `is_uniform` if the values that are seen span at most half a
 * step. */
static int source_mean(const image_channel *image, bool *is_uniform) {
    /* Narrow integers and masks let the compiler vectorise the inner loop. A batch is small enough for its
     * sums not to overflow them. */
    enum { BATCH = 4096 };
    int count = image->width * image->height;
    int64_t sum = 0;
    int64_t total_weight = 0;
    int16_t min = (int16_t)image->max_value;
    int16_t max = (int16_t)image->min_value;
    for (int first = 0; first < count; first += BATCH) {
        int end = MIN_OF(first + BATCH, count);
        int32_t batch_sum = 0;
        int16_t batch_weight = 0;
        for (int i = first; i < end; i++) {
            int16_t value = image->source[i];
            int16_t weight = image->weights[i];
            int16_t if_seen = (int16_t) - (weight != 0);
            int16_t low = (int16_t)((value & if_seen) | (INT16_MAX & ~if_seen));
            int16_t high = (int16_t)((value & if_seen) | (INT16_MIN & ~if_seen));
            batch_sum += value * weight;
            batch_weight = (int16_t)(batch_weight + weight);
            min = (int16_t)MIN_OF(min, low);
            max = (int16_t)MAX_OF(max, high);
        }
        sum += batch_sum;
        total_weight += batch_weight;
    }
    *is_uniform = max - min <= image->step / 2;
    return total_weight ? (int)llrint((double)sum / (double)total_weight) : 0;
}

void channel_code(range_coder *coder, const image_channel *image) {
    assert(!coder->out == !image->source);
    assert(image->width > 0 && image->height > 0 && image->min_value <= image->max_value);
    channel_models models = {0};
    size_t count = (size_t)image->width * (size_t)image->height;

    /* The header starts with the mean and the step. A step of 0 says that every value is the mean. */
    bool is_uniform = false;
    int actual_mean = coder->out ? source_mean(image, &is_uniform) : 0;
    int mean = clamp_to_range(image, range_signed(coder, &models.header, actual_mean));
    int step = (int)(range_number(coder, &models.header, is_uniform ? 0 : image->step) % STEP_LIMIT);
    memset(image->residuals, 0, count * sizeof *image->residuals);
    if (!step) {
        for (size_t i = 0; i < count; i++) image->values[i] = (int16_t)mean;
        return;
    }

    /* The step and the coefficients are taken modulo their limits, in case the input is damaged. */
    predictor parameters = make_predictor(mean, step);
    if (coder->out && step > 1) fit_coefficients(image, parameters.coefficients);
    for (int k = 0; k < TERMS; k++) {
        int64_t coefficient = range_signed(coder, &models.header, parameters.coefficients[k]);
        parameters.coefficients[k] = (int)(coefficient % (MAX_COEFFICIENT + 1));
    }
    code_values(coder, *image, &models, &parameters);
}
