#include "client/style/abstraction.h"

#include "common/array.h"
#include "common/vector.h"

/* Levels of a channel. Colours that differ by much more are not mixed. */
#define SIGMA_COLOUR 22.0
#define MIN_EDGE 2.5f
#define FULL_EDGE 7.0f

enum { RADIUS = 3, ROUNDS = 2, DIFFERENCES = 3 * 255 + 1 };
_Static_assert((ROUNDS + 1) * RADIUS == ABSTRACTION_RADIUS, "each round and the blur reach one radius");

/* Filters along rows, and writes them as columns, so that two calls do both ways. Each pair of pixels is
 * weighed once, and a pixel's three sums share one word, at 21 bits each. */
static void smooth_rows(const uint8_t (*from)[4], uint8_t (*to)[4], int width, int height,
                        const uint16_t *likeness) {
    enum { BITS = 21 };
    static const unsigned nearness[RADIUS + 1] = {4, 4, 3, 2};
    struct {
        uint64_t colour, sums;
        unsigned total;
    } *row = allocate((size_t)width, sizeof *row);
    for (int y = 0; y < height; y++, from += width) {
        for (int x = 0; x < width; x++) {
            const uint8_t *own = from[x];
            unsigned total = nearness[0] * likeness[0];
            uint64_t colour = own[0] | (uint64_t)own[1] << BITS | (uint64_t)own[2] << 2 * BITS;
            uint64_t sums = total * colour;
            for (int k = 1; k <= RADIUS && k <= x; k++) {
                const uint8_t *other = from[x - k];
                unsigned weight =
                    nearness[k] *
                    likeness[abs(other[0] - own[0]) + abs(other[1] - own[1]) + abs(other[2] - own[2])];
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
            float share = 1 / (float)row[x].total;
            for (int i = 0; i < 3; i++)
                to[x * height + y][i] =
                    (uint8_t)lrintf((float)(int)(row[x].sums >> i * BITS & ((1 << BITS) - 1)) * share);
        }
    }
    free(row);
}

/* Likewise, with Gaussians of 0.8 and 1.3 pixels on the two channels. */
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

void abstract_image(uint32_t *pixels, int width, int height) {
    size_t count = (size_t)width * (size_t)height;
    uint16_t likeness[DIFFERENCES];
    for (int i = 0; i < DIFFERENCES; i++)
        likeness[i] = (uint16_t)(255 * exp(-i * i / (18 * SIGMA_COLOUR * SIGMA_COLOUR)));
    uint8_t(*colours)[4] = (void *)pixels;
    void *turned = allocate(count, sizeof(float[2]));
    float(*lumas)[2] = allocate(count, sizeof *lumas);
    for (int round = 0; round < ROUNDS; round++) {
        smooth_rows((const void *)colours, turned, width, height, likeness);
        smooth_rows(turned, colours, height, width, likeness); // NOLINT(readability-suspicious-call-argument)
    }
    for (size_t i = 0; i < count; i++)
        lumas[i][0] = lumas[i][1] =
            (float)(77 * colours[i][0] + 150 * colours[i][1] + 29 * colours[i][2]) / 256;
    blur_rows((const void *)lumas, turned, width, height);
    blur_rows(turned, lumas, height, width); // NOLINT(readability-suspicious-call-argument)
    for (size_t i = 0; i < count; i++)
        colours[i][3] =
            (uint8_t)(255 * clamp((FULL_EDGE - (lumas[i][1] - lumas[i][0])) / (FULL_EDGE - MIN_EDGE), 0, 1));
    free(turned);
    free(lumas);
}
