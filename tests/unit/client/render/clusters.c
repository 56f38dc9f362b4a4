/* Tests that back-facing clusters of triangles are culled, and that no front-facing triangle ever is. */
#include "client/render/clusters.h"
#include "common/random.h"
#include "tests/unit/check.h"

enum { TRIANGLES = 6000 };

/* Returns triangles scattered over 100 m. Of every six, one is a floor, one a roof, and four are walls that
 * face random directions. Each has its own index as its feature. */
static decoded_chunk random_town(bool one_sided) {
    decoded_chunk chunk = {.one_sided = one_sided};
    rng generator = {1};
    for (int i = 0; i < TRIANGLES; i++) {
        double angle = rng_between(&generator, 0, 2 * M_PI);
        v3 start = v3_make(rng_between(&generator, 0, 100), rng_between(&generator, 0, 100), 0);
        v3 along = v3_make(cos(angle), sin(angle), 0);
        v3 left = v3_make(-along.y, along.x, 0);
        v3 second_edge = v3_make(0, 0, 1);
        if (i % 6 == 0) second_edge = v3_scale(left, -1);
        if (i % 6 == 1) second_edge = left;
        v3 corners[] = {start, v3_add(start, along), v3_add(start, second_edge)};
        for (int k = 0; k < 3; k++) {
            array_push(&chunk.indices, (uint16_t)chunk.vertices.count);
            array_push(&chunk.vertices,
                       (vertex){{(float)corners[k].x, (float)corners[k].y, (float)corners[k].z},
                                .feature = (uint16_t)i});
        }
    }
    return chunk;
}

static bool faces_eye(const decoded_chunk *chunk, size_t first_index, v3 eye) {
    v3 corners[3];
    for (size_t k = 0; k < 3; k++) {
        const float *p = chunk->vertices.items[chunk->indices.items[first_index + k]].position;
        corners[k] = v3_make(p[0], p[1], p[2]);
    }
    return v3_dot(v3_face_normal(corners[0], corners[1], corners[2]), v3_sub(eye, corners[0])) > 0;
}

/* Returns how many triangles are culled. Checks that each triangle is in one cluster, and that none that
 * faces the eye is culled. */
static size_t count_culled(bool one_sided, v3 eye) {
    decoded_chunk chunk = random_town(one_sided);
    cluster_array clusters = clusters_build(&chunk, 3);
    int occurrences[TRIANGLES] = {0};
    size_t culled = 0;
    for (const cluster *c = clusters.items; c < clusters_whole(&clusters); c++)
        for (size_t i = c->first; i < c->end; i += 3) {
            occurrences[chunk.vertices.items[chunk.indices.items[i]].feature]++;
            assert_false(cluster_faces_away(c, eye) && faces_eye(&chunk, i, eye));
            if (cluster_faces_away(c, eye)) culled++;
        }
    for (int i = 0; i < TRIANGLES; i++) assert_int_equal(occurrences[i], 1);
    array_free(&clusters);
    decoded_chunk_free(&chunk);
    return culled;
}

TEST(floors_and_three_eighths_of_the_walls_are_culled_from_afar) {
    for (int sector = 0; sector < 8; sector++) {
        double angle = (sector + 0.5) * M_PI / 4;
        assert_in_range(count_culled(true, v3_make(1000 * cos(angle), 1000 * sin(angle), 500)), 2400, 2700);
    }
}

TEST(only_floors_are_culled_from_the_middle_of_a_street) {
    assert_int_equal(count_culled(true, v3_make(50, 50, 1.7)), TRIANGLES / 6);
}

TEST(nothing_is_culled_from_a_two_sided_mesh) {
    assert_int_equal(count_culled(false, v3_make(1000, 300, 500)), 0);
}

RUN_TESTS(CASE(floors_and_three_eighths_of_the_walls_are_culled_from_afar),
          CASE(only_floors_are_culled_from_the_middle_of_a_street),
          CASE(nothing_is_culled_from_a_two_sided_mesh))
