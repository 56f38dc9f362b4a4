/* abstraction.c: makes an RGBA texture look hand-drawn. A bilateral filter smooths its colours but keeps
 * edges, and a difference of Gaussians on the luma then finds outlines. The outlines replace alpha, as a
 * brightness: 255 where there is no line, and 0 on a full one. The shader darkens the colour by it.
 *
 * Both filters run as separable passes. Each pass filters along rows and writes its result transposed, so
 * that calling it twice filters both axes and restores the layout. */
#include "client/style/abstraction.h"

#include "common/array.h"
#include "common/vector.h"

#include <assert.h>

/* The bilateral filter's range sigma, in 8-bit levels of one channel. Colours that differ by much more are
 * not mixed, so a larger value flattens more and keeps fewer edges. */
#define SIGMA_COLOUR 22.0
/* Differences of Gaussians, in 8-bit levels of luma, at which an outline starts and reaches full strength. */
#define MIN_EDGE 2.5f
#define FULL_EDGE 7.0f

enum {
    RADIUS = 3,                /* pixels, for both filters */
    ROUNDS = 2,                /* how many times the bilateral filter is applied */
    DIFFERENCES = 3 * 255 + 1, /* the possible sums of absolute differences between two colours */
};
_Static_assert((ROUNDS + 1) * RADIUS == ABSTRACTION_RADIUS, "each round and the blur add one radius");

/* One transposing pass of the bilateral filter. `range_weights` is indexed by the sum of absolute
 * differences. For speed, each pair of pixels is weighed once and added to both, and red, green and blue are
 * packed into one 64-bit word, so that one multiplication serves all three. */
static void bilateral_rows(const uint8_t (*from)[4], uint8_t (*to)[4], int width, int height,
                           const uint16_t *range_weights) {
    /* A channel's sum must fit in its lane of the 64-bit word. The sum is at most 22 * 255 * 255: the spatial
     * weights of the seven taps add up to 22, and a range weight and a channel are each at most 255. */
    enum { LANE_BITS = 21, LANE_MASK = (1 << LANE_BITS) - 1 };
    static const unsigned spatial_weights[RADIUS + 1] = {4, 4, 3, 2}; /* by distance in pixels */
    struct {
        uint64_t colour; /* packed */
        uint64_t sums;   /* packed, of weight times colour */
        unsigned total;  /* the sum of the weights */
    } *row = allocate((size_t)width, sizeof *row);

    for (int y = 0; y < height; y++, from += width) {
        for (int x = 0; x < width; x++) {
            const uint8_t *own = from[x];
            unsigned total = spatial_weights[0] * range_weights[0];
            uint64_t colour = own[0] | (uint64_t)own[1] << LANE_BITS | (uint64_t)own[2] << 2 * LANE_BITS;
            uint64_t sums = total * colour;
            for (int k = 1; k <= RADIUS && k <= x; k++) {
                const uint8_t *other = from[x - k];
                int difference = abs(other[0] - own[0]) + abs(other[1] - own[1]) + abs(other[2] - own[2]);
                unsigned weight = spatial_weights[k] * range_weights[difference];
                sums += weight * row[x - k].colour;
                total += weight;
                row[x - k].sums += weight * colour;
                row[x - k].total += weight;
            }
            row[x].colour = colour;
            row[x].sums = sums;
            row[x].total = total;
        }

        for (int x = 0; x < width; x++) {
            float inverse_total = 1 / (float)row[x].total;
            for (int i = 0; i < 3; i++) {
                int sum = (int)(row[x].sums >> i * LANE_BITS & LANE_MASK);
                to[x * height + y][i] = (uint8_t)lrintf((float)sum * inverse_total);
            }
        }
    }
    free(row);
}

/* One transposing pass of two Gaussian blurs: sigma is 0.8 pixels on channel 0, and 1.3 on channel 1. */
static void blur_rows(const float (*from)[2], float (*to)[2], int width, int height) {
    static const float kernels[RADIUS + 1][2] = {
        {0.4987f, 0.3086f}, {0.2283f, 0.2296f}, {0.0219f, 0.0945f}, {0.00045f, 0.0216f}};
    for (int y = 0; y < height; y++, from += width)
        for (int x = 0; x < width; x++)
            for (int i = 0; i < 2; i++) {
                float sum = kernels[0][i] * from[x][i];
                for (int k = 1; k <= RADIUS; k++)
                    sum += kernels[k][i] * (from[MAX_OF(x - k, 0)][i] + from[MIN_OF(x + k, width - 1)][i]);
                to[x * height + y][i] = sum;
            }
}

/* The weights of Rec. 601, in 256ths. */
static float luma_of(const uint8_t colour[4]) {
    return (float)(77 * colour[0] + 150 * colour[1] + 29 * colour[2]) / 256;
}

void abstract_image(uint32_t *pixels, int width, int height) {
    assert(width >= 0 && height >= 0);
    size_t count = (size_t)width * (size_t)height;
    uint8_t(*colours)[4] = (void *)pixels;
    void *transposed = allocate(count, sizeof(float[2])); /* holds colours first, and later lumas */
    float(*lumas)[2] = allocate(count, sizeof *lumas);

    /* Flatten the colours. The range weight is 255 times a Gaussian of the mean difference of the three
     * channels, which is i / 3. So the usual 2 * sigma^2 is multiplied by 3^2, which makes the 18. */
    uint16_t range_weights[DIFFERENCES];
    for (int i = 0; i < DIFFERENCES; i++)
        range_weights[i] = (uint16_t)(255 * exp(-i * i / (18 * SIGMA_COLOUR * SIGMA_COLOUR)));
    for (int round = 0; round < ROUNDS; round++) {
        bilateral_rows((const void *)colours, transposed, width, height, range_weights);
        // NOLINTNEXTLINE(readability-suspicious-call-argument)
        bilateral_rows(transposed, colours, height, width, range_weights);
    }

    /* Find outlines. The wide blur exceeds the narrow one on the dark side of an edge. The stronger the edge,
     * the lower the alpha. */
    for (size_t i = 0; i < count; i++) lumas[i][0] = lumas[i][1] = luma_of(colours[i]);
    blur_rows((const void *)lumas, transposed, width, height);
    blur_rows(transposed, lumas, height, width); // NOLINT(readability-suspicious-call-argument)
    for (size_t i = 0; i < count; i++) {
        float edge = lumas[i][1] - lumas[i][0];
        colours[i][3] = (uint8_t)(255 * clamp((FULL_EDGE - edge) / (FULL_EDGE - MIN_EDGE), 0, 1));
    }
    free(transposed);
    free(lumas);
}
