/* Tests the scan conversion of triangles against a point-in-triangle test of every pixel. */
#include "common/scanline.h"

#include "common/random.h"
#include "tests/unit/check.h"

enum { SIDE = 12 };

/* The reference test. Its arithmetic is exact for corners at multiples of a quarter pixel. */
static bool contains_pixel(const v3 corners[3], int x, int y) {
    double twice_area = v3_face_normal(corners[0], corners[1], corners[2]).z;
    for (int i = 0; i < 3; i++)
        if (v3_face_normal(v3_make(x, y, 0), corners[i], corners[(i + 1) % 3]).z * twice_area < 0)
            return false;
    return twice_area != 0;
}

/* Many of the random edges pass through pixel centres, are horizontal, or leave the image. */
TEST(scanning_visits_the_pixels_inside_and_no_others) {
    rng generator = {1};
    for (int trial = 0; trial < 3000; trial++) {
        int subdivisions = trial % 2 ? 4 : 1;
        v3 corners[3];
        for (int i = 0; i < 3; i++) {
            for (int axis = 0; axis < 2; axis++)
                corners[i].at[axis] =
                    (double)rng_int(&generator, -4 * subdivisions, (SIDE + 4) * subdivisions) / subdivisions;
            corners[i].z = 7 + 2 * corners[i].x - 3 * corners[i].y;
        }
        bool visited[SIDE][SIDE] = {0};
        scan_triangle t;
        if (!scan_begin(corners, SIDE, &t)) t.rows = (scan_span){0};
        for (int y = t.rows.first; y < t.rows.end; y++) {
            scan_plane height = scan_interpolate(&t, corners[0].z, corners[1].z, corners[2].z);
            scan_span span = scan_row(&t, y);
            for (int x = span.first; x < span.end; x++) {
                visited[y][x] = true;
                assert_near(scan_plane_at(height, x, y), 7 + 2 * x - 3 * y, 1e-9);
            }
        }
        for (int y = 0; y < SIDE; y++)
            for (int x = 0; x < SIDE; x++) assert_int_equal(visited[y][x], contains_pixel(corners, x, y));
    }
}

RUN_TESTS(CASE(scanning_visits_the_pixels_inside_and_no_others))
