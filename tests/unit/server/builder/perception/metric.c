/* Tests the perceptual metric of Zhu et al., 2010, stage by stage: the wavelet transform, the model of the
 * eye, the curve fit, the choice of switch distances, and then the whole. */
#include "server/builder/perception/metric.h"

#include "common/random.h"
#include "server/builder/perception/vision.h"
#include "tests/unit/check.h"

/* The fit that the paper prints. */
static const detail_curve paper_curve = {.a = 0.5588, .b = -0.09722, .c = 0.1908, .d = -0.02061};

TEST(the_wavelet_transform_reconstructs_at_any_size) {
    rng generator = {1};
    for (int trial = 0; trial < 60; trial++) {
        float source[40 * 40];
        float values[40 * 40];
        luma_image luma = {rng_int(&generator, 1, 40), rng_int(&generator, 1, 40), values};
        for (size_t i = 0; i < COUNT_OF(source); i++)
            source[i] = values[i] = (float)rng_int(&generator, 0, 255);
        wavelet_forward(&luma, 1 + trial % 4);
        if (luma.width > 4) assert_memory_not_equal(source, values, sizeof source);
        wavelet_inverse(&luma, 1 + trial % 4);
        for (size_t i = 0; i < COUNT_OF(source); i++) assert_near(values[i], source[i], 2e-3);
    }
}

/* Four vanishing moments are what makes it the 9/7 wavelet. */
TEST(a_cubic_has_no_high_band) {
    float values[32];
    for (int i = 0; i < 32; i++) values[i] = 0.01f * (float)((i - 9) * (i - 14) * (i - 25));
    wavelet_forward(&(luma_image){32, 1, values}, 1);
    for (int i = 5; i < 27; i += 2) assert_near(values[i], 0, 1e-3);
}

/* Returns the fraction of a sine wave's amplitude that the eye's filter keeps, on the paper's display. */
static double contrast_kept(double cycles_per_pixel) {
    float values[128];
    double before = 0;
    double after = 0;
    for (int i = 0; i < 128; i++) values[i] = (float)(100 + 50 * cos(2 * M_PI * cycles_per_pixel * i));
    for (int i = 16; i < 112; i++) before += pow(values[i] - 100, 2);
    vision_filter(&(luma_image){128, 1, values}, 14.82);
    for (int i = 16; i < 112; i++) after += pow(values[i] - 100, 2);
    return sqrt(after / before);
}

TEST(the_eye_keeps_coarse_patterns_and_dims_fine_ones) {
    assert_near(vision_highest_frequency(86.27, 0.5), 14.82, 0.005);
    assert_true(vision_sensitivity(7.9) > fmax(vision_sensitivity(7.5), vision_sensitivity(8.3)));
    assert_near(contrast_kept(0.05), 1, 0.01);
    assert_near(contrast_kept(0.45), vision_sensitivity(0.9 * 14.82) / vision_sensitivity(7.9), 0.02);
}

TEST(the_fit_finds_a_known_curve) {
    double xs[200];
    double ys[200];
    double r_squared;
    for (int i = 0; i < 200; i++) {
        xs[i] = i;
        ys[i] = curve_at(paper_curve, xs[i]);
    }
    detail_curve fitted = curve_fit(xs, ys, 200, &r_squared);
    assert_near(fitted.a, paper_curve.a, 1e-5);
    assert_near(fitted.b, paper_curve.b, 1e-5);
    assert_near(fitted.c, paper_curve.c, 1e-5);
    assert_near(fitted.d, paper_curve.d, 1e-5);
    assert_near(r_squared, 1, 1e-9);
}

/* The paper does not say whether its x counts metres or samples 5 m apart, so both are tried. The answers
 * are the true minima of its eq. 16, which differ from the distances that it prints. */
TEST(the_optimiser_meets_the_known_answers) {
    const double wanted[2][3] = {{24.60, 104.09, 414.87}, {111.54, 436.65, 1591.22}};
    for (int i = 0; i < 2; i++) {
        double switches[3];
        double unit = i ? 5 : 1;
        curve_best_switches(
            (detail_curve){paper_curve.a, paper_curve.b / unit, paper_curve.c, paper_curve.d / unit},
            switches, 3, 29750);
        for (int k = 0; k < 3; k++) assert_near(switches[k], wanted[i][k], 0.01);
    }
}

/* The model is a flat wall of 12 by 12 squares, of which every fifth is lighter. */
TEST(a_model_twice_as_large_has_its_levels_twice_as_far) {
    perceptual_metric measured[2];
    for (int i = 0; i < 2; i++) {
        triangle_array tiles = {0};
        for (int k = 0; k < 144; k++) {
            int row = k / 12;
            double x = k % 12 * (i + 1);
            double z = row * (i + 1);
            double side = i + 1;
            add_quad(&tiles,
                     (v3[]){v3_make(x, 0, z), v3_make(x + side, 0, z), v3_make(x + side, 0, z + side),
                            v3_make(x, 0, z + side)},
                     k % 5 ? 0x404040 : 0xc0c0c0);
        }
        const perceptual_desc desc = {
            .display = DISPLAY_DEFAULT, .levels = 4, .samples = 16, .bearings = 1, .max_side = 200};
        measured[i] = perceptual_measure(tiles.items, tiles.count, &desc);
        array_free(&tiles);
    }
    assert_true(measured[0].r_squared > 0.99 && measured[0].perceived[0] > 20 * measured[0].perceived[15]);
    for (int k = 0; k < 4; k++)
        assert_near(measured[1].level_starts[k] / measured[0].level_starts[k], 2, 0.01);
}

RUN_TESTS(CASE(the_wavelet_transform_reconstructs_at_any_size), CASE(a_cubic_has_no_high_band),
          CASE(the_eye_keeps_coarse_patterns_and_dims_fine_ones), CASE(the_fit_finds_a_known_curve),
          CASE(the_optimiser_meets_the_known_answers),
          CASE(a_model_twice_as_large_has_its_levels_twice_as_far))
