#include "client/render/relief/canopy_covers.h"

#include "common/random.h"
#include "tests/unit/check.h"

enum { WIDTH = 9, HEIGHT = 7, TEXELS = WIDTH * HEIGHT, SCALE = CANOPY_FULL / RELIEF_FULL };

static uint8_t *sharpened(int16_t covers[TEXELS]) {
    return canopy_covers_make(&(relief_tile){.width = WIDTH, .height = HEIGHT, .channels = {covers}}, NULL);
}

TEST(cover_is_neither_made_nor_lost_and_no_column_appears) {
    for (uint64_t seed = 0; seed < 50; seed++) {
        rng r = {seed};
        int16_t covers[TEXELS];
        for (int i = 0; i < TEXELS; i++) covers[i] = (int16_t)clamp(rng_int(&r, -4, 20), 0, RELIEF_FULL);
        uint8_t *made = sharpened(covers);
        int gained = 0;
        for (int i = 0; i < TEXELS; i++) {
            assert_in_range(made[i], 0, covers[i] ? CANOPY_FULL : 0);
            gained += made[i] - SCALE * covers[i];
        }
        assert_int_equal(gained, 0);
        free(made);
    }
}

TEST(a_street_gets_clearer_and_an_even_block_stays) {
    int16_t covers[TEXELS];
    for (int i = 0; i < TEXELS; i++) covers[i] = i % WIDTH == 4 ? 4 : 12;
    uint8_t *made = sharpened(covers);
    for (const uint8_t *row = made; row < made + TEXELS; row += WIDTH) {
        assert_int_equal(row[4], 2 * SCALE);
        assert_int_equal(row[3], 13 * SCALE);
        assert_int_equal(row[0], 12 * SCALE);
    }
    free(made);
}

RUN_TESTS(CASE(cover_is_neither_made_nor_lost_and_no_column_appears),
          CASE(a_street_gets_clearer_and_an_even_block_stays))
