#include "client/style/abstraction.h"

#include "common/array.h"
#include "common/vector.h"

/* Levels of a channel. Colours that differ by much more are not mixed. */
#define SIGMA_COLOUR 22.0
#define LEAST_EDGE 2.5f
#define FULL_EDGE 7.0f

enum { RADIUS = 3, ROUNDS = 2, DIFFERENCES = 3 * 255 + 1 };

/* Filters along rows, and writes them as columns, so that two calls do both ways. */
static void smooth_rows(const uint8_t (*from)[4], uint8_t (*to)[4], int width, int height,
                        const uint16_t *likeness) {
    static const unsigned nearness[2 * RADIUS + 1] = {2, 3, 4, 4, 4, 3, 2};
    for (int y = 0; y < height; y++, from += width)
        for (int x = 0; x < width; x++) {
            const uint8_t *own = from[x];
            unsigned sums[3] = {0}, total = 0;
            for (int k = MAX_OF(x - RADIUS, 0); k < MIN_OF(x + RADIUS + 1, width); k++) {
                unsigned weight =
                    nearness[k - x + RADIUS] *
                    likeness[abs(from[k][0] - own[0]) + abs(from[k][1] - own[1]) + abs(from[k][2] - own[2])];
                sums[0] += weight * from[k][0];
                sums[1] += weight * from[k][1];
                sums[2] += weight * from[k][2];
                total += weight;
            }
            for (int i = 0; i < 3; i++)
                to[x * height + y][i] = (uint8_t)lrintf((float)sums[i] / (float)total);
        }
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
            (uint8_t)(255 *
                      clamp((FULL_EDGE - (lumas[i][1] - lumas[i][0])) / (FULL_EDGE - LEAST_EDGE), 0, 1));
    free(turned);
    free(lumas);
}
