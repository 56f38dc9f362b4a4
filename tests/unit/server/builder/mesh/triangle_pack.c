/* Tests that triangles survive being packed into bytes and unpacked. */
#include "server/builder/mesh/triangle_pack.h"

#include "common/random.h"
#include "server/builder/model/feature.h"
#include "tests/unit/check.h"

/* The extents run from a single point, whose coordinates need no bits, to the whole range of coordinates. */
TEST(triangles_of_any_extent_round_trip) {
    enum { MAX_TRIANGLES = 20 };
    const double extents[] = {0, 1e-4, 0.3, 25, 7000, FEATURE_MAX_COORDINATE};
    const image atlas = {0};
    rng random = {1};
    for (size_t trial = 0; trial < COUNT_OF(extents) * MAX_TRIANGLES; trial++) {
        size_t count = trial % MAX_TRIANGLES;
        bool has_atlas = trial % 3 == 0;
        triangle in[MAX_TRIANGLES] = {0};
        for (size_t i = 0; i < count; i++) {
            in[i].material = (material)rng_next(&random);
            for (int k = 0; k < 9; k++)
                in[i].corners[k / 3].at[k % 3] =
                    -50 + extents[trial / MAX_TRIANGLES] * rng_int(&random, -999, 999) / 1000;
            if (!has_atlas || i % 2) continue;
            in[i].image = &atlas;
            in[i].uv[2][1] = 0.25f;
        }
        byte_array bytes = {0};
        triangles_pack(in, count, triangles_box(in, count), has_atlas, &bytes);
        uint8_t *exact = copy_bytes(bytes.items, bytes.count); /* so that a sanitizer sees an overrun */
        wire_reader reader = {exact, bytes.count, false};
        triangle_array out = {0};
        triangles_unpack(&reader, has_atlas ? &atlas : NULL, &out);
        assert_true(!reader.failed && reader.left == 0);
        assert_int_equal(out.count, count);
        for (size_t i = 0; i < out.count; i++) {
            for (int k = 0; k < 3; k++)
                assert_true(v3_distance(out.items[i].corners[k], in[i].corners[k]) < TRIANGLE_PACK_STEP);
            assert_int_equal(out.items[i].material, in[i].material);
            assert_ptr_equal(out.items[i].image, in[i].image);
            assert_memory_equal(out.items[i].uv, in[i].uv, sizeof in[i].uv);
        }
        array_free(&out);
        free(exact);
        array_free(&bytes);
    }
}

RUN_TESTS(CASE(triangles_of_any_extent_round_trip))
