/* Tests the sharpening of a relief tile's covers: the fraction of each texel on which something stands. */
#include "client/render/relief/canopy_covers.h"

#include "common/random.h"
#include "tests/unit/check.h"

enum { WIDTH = 9, HEIGHT = 7, TEXELS = WIDTH * HEIGHT, SCALE = CANOPY_FULL / RELIEF_FULL };

static uint8_t *sharpen(int16_t covers[TEXELS]) {
    return canopy_covers_build(&(relief_tile){.width = WIDTH, .height = HEIGHT, .channels = {covers}}, NULL);
}

TEST(total_cover_is_conserved_and_empty_texels_stay_empty) {
    for (uint64_t seed = 0; seed < 50; seed++) {
        rng generator = {seed};
        int16_t covers[TEXELS];
        for (int i = 0; i < TEXELS; i++)
            covers[i] = (int16_t)clamp(rng_int(&generator, -4, 20), 0, RELIEF_FULL);
        uint8_t *sharpened = sharpen(covers);
        int gained = 0;
        for (int i = 0; i < TEXELS; i++) {
            assert_in_range(sharpened[i], 0, covers[i] ? CANOPY_FULL : 0);
            gained += sharpened[i] - SCALE * covers[i];
        }
        assert_int_equal(gained, 0);
        free(sharpened);
    }
}

TEST(a_street_gets_emptier_and_a_uniform_area_is_unchanged) {
    int16_t covers[TEXELS];
    for (int i = 0; i < TEXELS; i++) covers[i] = i % WIDTH == 4 ? 4 : 12;
    uint8_t *sharpened = sharpen(covers);
    for (const uint8_t *row = sharpened; row < sharpened + TEXELS; row += WIDTH) {
        assert_int_equal(row[4], 2 * SCALE);
        assert_int_equal(row[3], 13 * SCALE);
        assert_int_equal(row[0], 12 * SCALE);
    }
    free(sharpened);
}

RUN_TESTS(CASE(total_cover_is_conserved_and_empty_texels_stay_empty),
          CASE(a_street_gets_emptier_and_a_uniform_area_is_unchanged))
