/* Tests the lossy codec of relief tiles, the far-field height fields: its error, its size on uniform tiles,
 * and its safety on damaged bytes. */
#include "protocol/codec/relief_codec.h"

#include "common/random.h"
#include "common/vector.h"
#include "protocol/feature_type.h"
#include "tests/unit/check.h"

/* The quantiser's step for every channel. */
enum { STEP = 6 };

/* Returns a tile of random size and noisy channels. Its canopy (what stands on the ground) leaves a third of
 * the texels bare, and covers another third fully. */
static relief_tile random_tile(rng *generator) {
    relief_tile tile = {.texel_size = 4,
                        .corner = {rng_int(generator, -99999, 99999), rng_int(generator, -99999, 99999)},
                        .width = rng_int(generator, 1, RELIEF_SIDE),
                        .height = rng_int(generator, 1, RELIEF_SIDE),
                        .first_feature = (uint16_t)rng_int(generator, 0, 999),
                        .ground_shift = rng_int(generator, 1, 7)};
    for (int i = 0;
         i < relief_ground_grid_size(&tile, tile.width) * relief_ground_grid_size(&tile, tile.height); i++)
        array_push(&tile.ground_heights, rng_int(generator, -5000, 5000));
    for (int channel = 0; channel < RELIEF_CANOPY_TYPE; channel++) {
        bool is_cover = channel == RELIEF_COVER || channel == RELIEF_GROUND_COVER;
        tile.channels[channel] = allocate((size_t)tile.width * (size_t)tile.height, sizeof(int16_t));
        int max = channel == RELIEF_ROOF_LUMA ? 255 : RELIEF_FULL;
        for (int i = 0; i < tile.width * tile.height; i++) {
            int value = is_cover ? rng_int(generator, -max, 2 * max) : rng_int(generator, 0, max);
            tile.channels[channel][i] = (int16_t)clamp(value, 0, max);
        }
    }
    return tile;
}

static byte_array encoded(const relief_tile *tile, int step) {
    int steps[RELIEF_CHANNELS];
    for (int channel = 0; channel < RELIEF_CHANNELS; channel++) steps[channel] = step;
    byte_array bytes = {0};
    relief_encode(tile, steps, &bytes);
    return bytes;
}

TEST(errors_are_within_a_step_and_empty_or_full_cover_is_exact) {
    for (uint64_t seed = 0; seed < 20; seed++) {
        relief_tile tile = random_tile(&(rng){seed});
        relief_tile decoded;
        byte_array bytes = encoded(&tile, STEP);
        assert_true(relief_decode(&(wire_reader){.at = bytes.items, .left = bytes.count}, &decoded));
        assert_true(decoded.width == tile.width && decoded.height == tile.height &&
                    decoded.corner[1] == tile.corner[1] && decoded.first_feature == tile.first_feature &&
                    decoded.ground_heights.count == tile.ground_heights.count);
        assert_memory_equal(decoded.ground_heights.items, tile.ground_heights.items,
                            tile.ground_heights.count * sizeof(int32_t));
        for (int i = 0; i < tile.width * tile.height; i++) {
            int cover = tile.channels[RELIEF_COVER][i];
            assert_near(decoded.channels[RELIEF_COVER][i], cover, cover % RELIEF_FULL ? STEP : 0);
            if (cover == RELIEF_FULL)
                assert_near(decoded.channels[RELIEF_ROOF_LUMA][i], tile.channels[RELIEF_ROOF_LUMA][i], STEP);
        }
        relief_free(&tile);
        relief_free(&decoded);
        array_free(&bytes);
    }
}

TEST(a_uniform_tile_takes_a_few_bytes) {
    relief_tile tile = {.texel_size = 2, .width = RELIEF_SIDE, .height = RELIEF_SIDE};
    relief_tile decoded;
    for (int channel = RELIEF_CANOPY_TYPE; channel < RELIEF_CHANNELS; channel++) {
        tile.channels[channel] = allocate((size_t)RELIEF_SIDE * RELIEF_SIDE, sizeof(int16_t));
        for (int i = 0; i < RELIEF_SIDE * RELIEF_SIDE; i++) tile.channels[channel][i] = FEATURE_WATER;
    }
    byte_array bytes = encoded(&tile, 1);
    assert_true(bytes.count < 24 &&
                relief_decode(&(wire_reader){.at = bytes.items, .left = bytes.count}, &decoded));
    assert_true(decoded.channels[RELIEF_GROUND_TYPE][999] == FEATURE_WATER &&
                !decoded.channels[RELIEF_COVER]);
    relief_free(&tile);
    relief_free(&decoded);
    array_free(&bytes);
}

TEST(damaged_bytes_are_refused_or_decode_within_range) {
    int refused = 0;
    for (uint64_t seed = 0; seed < 60; seed++) {
        rng generator = {seed};
        relief_tile tile = random_tile(&generator);
        relief_tile decoded;
        byte_array bytes = encoded(&tile, STEP);
        /* Every other seed damages the first 16 bytes, which hold the header. Every third also truncates. */
        bytes.items[rng_next(&generator) % (seed % 2 ? bytes.count : 16)] ^= 0x93;
        size_t size = seed % 3 ? bytes.count : bytes.count / 2;
        bool ok = relief_decode(&(wire_reader){.at = bytes.items, .left = size}, &decoded);
        if (!ok) refused++;
        for (int i = 0; ok && decoded.channels[RELIEF_COVER] && i < decoded.width * decoded.height; i++)
            assert_in_range(decoded.channels[RELIEF_COVER][i], 0, RELIEF_FULL);
        relief_free(&tile);
        relief_free(&decoded);
        array_free(&bytes);
    }
    assert_true(refused >= 20);
}

RUN_TESTS(CASE(errors_are_within_a_step_and_empty_or_full_cover_is_exact),
          CASE(a_uniform_tile_takes_a_few_bytes), CASE(damaged_bytes_are_refused_or_decode_within_range))
