#include "protocol/codec/relief_codec.h"

#include "common/random.h"
#include "common/vector.h"
#include "protocol/feature_type.h"
#include "tests/unit/check.h"

enum { STEP = 6 };

/* With a canopy and ground of any size, in which a third of the texels are bare and a third are covered. */
static relief_tile random_tile(rng *r) {
    relief_tile t = {4,
                     {rng_int(r, -99999, 99999), rng_int(r, -99999, 99999)},
                     rng_int(r, 1, RELIEF_SIDE),
                     rng_int(r, 1, RELIEF_SIDE),
                     (uint16_t)rng_int(r, 0, 999),
                     .ground_shift = rng_int(r, 1, 7)};
    for (int i = 0; i < relief_ground_grid_size(&t, t.width) * relief_ground_grid_size(&t, t.height); i++)
        array_push(&t.ground_heights, rng_int(r, -5000, 5000));
    for (int c = 0; c < RELIEF_CANOPY_TYPE; c++) {
        bool is_cover = c == RELIEF_COVER || c == RELIEF_GROUND_COVER;
        t.channels[c] = allocate((size_t)t.width * (size_t)t.height, sizeof(int16_t));
        for (int i = 0; i < t.width * t.height; i++)
            t.channels[c][i] =
                (int16_t)(is_cover ? clamp(rng_int(r, -RELIEF_FULL, 2 * RELIEF_FULL), 0, RELIEF_FULL)
                                   : rng_int(r, 0, c == RELIEF_ROOF_LUMA ? 255 : RELIEF_FULL));
    }
    return t;
}

static byte_array encoded(const relief_tile *t, int step) {
    int steps[RELIEF_CHANNELS];
    for (int c = 0; c < RELIEF_CHANNELS; c++) steps[c] = step;
    byte_array bytes = {0};
    relief_encode(t, steps, &bytes);
    return bytes;
}

TEST(a_tile_comes_back_within_its_steps_and_exactly_where_it_is_bare_or_whole) {
    for (uint64_t seed = 0; seed < 20; seed++) {
        relief_tile t = random_tile(&(rng){seed});
        relief_tile back;
        byte_array bytes = encoded(&t, STEP);
        assert_true(relief_decode(&(wire_reader){bytes.items, bytes.count, false}, &back));
        assert_true(back.width == t.width && back.height == t.height && back.corner[1] == t.corner[1] &&
                    back.first_feature == t.first_feature &&
                    back.ground_heights.count == t.ground_heights.count);
        assert_memory_equal(back.ground_heights.items, t.ground_heights.items,
                            t.ground_heights.count * sizeof(int32_t));
        for (int i = 0; i < t.width * t.height; i++) {
            int cover = t.channels[RELIEF_COVER][i];
            assert_near(back.channels[RELIEF_COVER][i], cover, cover % RELIEF_FULL ? STEP : 0);
            if (cover == RELIEF_FULL)
                assert_near(back.channels[RELIEF_ROOF_LUMA][i], t.channels[RELIEF_ROOF_LUMA][i], STEP);
        }
        relief_free(&t);
        relief_free(&back);
        array_free(&bytes);
    }
}

TEST(an_even_tile_takes_a_few_bytes) {
    relief_tile t = {.texel = 2, .width = RELIEF_SIDE, .height = RELIEF_SIDE};
    relief_tile back;
    for (int c = RELIEF_CANOPY_TYPE; c < RELIEF_CHANNELS; c++) {
        t.channels[c] = allocate((size_t)RELIEF_SIDE * RELIEF_SIDE, sizeof(int16_t));
        for (int i = 0; i < RELIEF_SIDE * RELIEF_SIDE; i++) t.channels[c][i] = FEATURE_WATER;
    }
    byte_array bytes = encoded(&t, 1);
    assert_true(bytes.count < 24 && relief_decode(&(wire_reader){bytes.items, bytes.count, false}, &back));
    assert_true(back.channels[RELIEF_GROUND_TYPE][999] == FEATURE_WATER && !back.channels[RELIEF_COVER]);
    relief_free(&t);
    relief_free(&back);
    array_free(&bytes);
}

TEST(damaged_bytes_are_refused_or_give_values_in_range) {
    int refused = 0;
    for (uint64_t seed = 0; seed < 60; seed++) {
        rng r = {seed};
        relief_tile t = random_tile(&r);
        relief_tile back;
        byte_array bytes = encoded(&t, STEP);
        bytes.items[rng_next(&r) % (seed % 2 ? bytes.count : 16)] ^= 0x93;
        bool ok = relief_decode(&(wire_reader){bytes.items, seed % 3 ? bytes.count : bytes.count / 2, false},
                                &back);
        refused += !ok;
        for (int i = 0; ok && back.channels[RELIEF_COVER] && i < back.width * back.height; i++)
            assert_in_range(back.channels[RELIEF_COVER][i], 0, RELIEF_FULL);
        relief_free(&t);
        relief_free(&back);
        array_free(&bytes);
    }
    assert_true(refused >= 20);
}

RUN_TESTS(CASE(a_tile_comes_back_within_its_steps_and_exactly_where_it_is_bare_or_whole),
          CASE(an_even_tile_takes_a_few_bytes), CASE(damaged_bytes_are_refused_or_give_values_in_range))
