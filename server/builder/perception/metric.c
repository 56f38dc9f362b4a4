/* Measures the perceptual metric of Zhu et al., 2010. The model is rendered from a series of distances, each
 * image is filtered by a model of the eye's contrast sensitivity, and the pixels that the filter leaves
 * unchanged count as perceived detail. A curve is then fitted to those counts. Equation numbers are those of
 * the paper. */
#include "server/builder/perception/metric.h"

#include "server/builder/perception/raster.h"
#include "server/builder/perception/vision.h"

#include <assert.h>

/* The last sample is this many times as far as the first, as in the paper (1,068.48 m and 68.48 m). */
#define SAMPLED_RANGE 15.6
/* Radians. The camera looks down a little, and starts at an angle to the axes, so that it sees the roof and
 * two walls of a building that follows them. */
#define CAMERA_ELEVATION (20 * M_PI / 180)
#define FIRST_BEARING (-2)
/* A pixel that the filter changes by less than this still rounds to the same 8-bit luma. */
#define MAX_UNCHANGED_DIFFERENCE 0.5f

/* Pixels of background around the model, to keep it away from the edges that the filter mirrors. */
enum { IMAGE_MARGIN = 4 };

/* In pixels. */
static double focal_length(const display *screen) {
    return screen->height / (2 * tan(screen->fov * M_PI / 360));
}

double perceptual_error_threshold(const display *screen, double distance) {
    return distance / (2 * focal_length(screen));
}

/* A model and its bounding sphere. */
typedef struct bounded_model {
    const triangle *triangles;
    size_t count;
    v3 centre;
    double radius;
} bounded_model;

typedef struct pixel_counts {
    size_t covered;   /* by the model: the paper's Pn */
    size_t perceived; /* covered pixels that the eye's filter leaves unchanged: VPs of eq. 4 */
} pixel_counts;

static pixel_counts count_pixels(const bounded_model *model, const display *screen, double bearing,
                                 double distance) {
    v3 to_eye = v3_make(cos(bearing) * cos(CAMERA_ELEVATION), sin(bearing) * cos(CAMERA_ELEVATION),
                        sin(CAMERA_ELEVATION));
    v3 eye = v3_add_scaled(model->centre, to_eye, distance);
    double focal = focal_length(screen);
    /* The radius of the bounding sphere's image (eq. 6). */
    double radius_pixels = focal * model->radius / sqrt(distance * distance - model->radius * model->radius);
    int side = 2 * (IMAGE_MARGIN + (int)radius_pixels);
    raster rendered = raster_draw(model->triangles, model->count, eye, model->centre, focal, side);

    size_t pixels = (size_t)side * (size_t)side;
    luma_image filtered = {
        .width = side, .height = side, .values = copy_bytes(rendered.luma.values, pixels * sizeof(float))};
    vision_filter(&filtered, vision_highest_frequency(screen->dpi, screen->eye_distance));

    pixel_counts counts = {0};
    for (size_t i = 0; i < pixels; i++) {
        if (rendered.inverse_depths[i] <= 0) continue;
        counts.covered++;
        if (fabsf(filtered.values[i] - rendered.luma.values[i]) < MAX_UNCHANGED_DIFFERENCE)
            counts.perceived++;
    }
    free(filtered.values);
    raster_free(&rendered);
    return counts;
}

perceptual_metric perceptual_measure(const triangle *triangles, size_t count, const perceptual_desc *desc) {
    assert(desc->levels >= 2 && desc->levels <= CURVE_MAX_LEVELS);
    assert(desc->samples >= 4 && desc->samples <= PERCEPTUAL_MAX_SAMPLES);
    assert(desc->bearings >= 1);
    bounded_model model = {
        .triangles = triangles, .count = count, .centre = box3_centre(triangles_box(triangles, count))};
    for (size_t i = 0; i < count; i++)
        for (int k = 0; k < 3; k++)
            model.radius = fmax(model.radius, v3_distance(triangles[i].corners[k], model.centre));

    /* Eqs. 2 and 8: a sphere of radius R is n pixels across at the distance R sqrt(1 + (2 focal / n)^2). */
    const display *screen = &desc->display;
    double focal = focal_length(screen);
    perceptual_metric metric = {.nearest = model.radius *
                                           hypot(1, 2 * focal / MIN_OF(screen->height, desc->max_side)),
                                .farthest = model.radius * hypot(1, 2 * focal)};

    /* The paper spaces its samples evenly. A geometric series is densest where the curve bends, so it needs
     * fewer. */
    double covered_at_nearest = 0;
    for (int i = 0; i < desc->samples; i++) {
        double distance = metric.nearest * pow(SAMPLED_RANGE, (double)i / (desc->samples - 1));
        double perceived = 0;
        for (int k = 0; k < desc->bearings; k++) {
            double bearing = FIRST_BEARING + 2 * M_PI * k / desc->bearings;
            pixel_counts counts = count_pixels(&model, screen, bearing, distance);
            perceived += (double)counts.perceived;
            if (i == 0) covered_at_nearest += (double)counts.covered;
        }
        metric.sample_offsets[i] = distance - metric.nearest;
        metric.perceived[i] = perceived / fmax(covered_at_nearest, 1); /* eq. 5 */
    }

    metric.curve =
        curve_fit(metric.sample_offsets, metric.perceived, (size_t)desc->samples, &metric.r_squared);
    /* The first level starts at `nearest`, and each of the others at a switch, which counts from there. */
    curve_best_switches(metric.curve, metric.level_starts + 1, desc->levels - 1,
                        metric.farthest - metric.nearest);
    for (int i = 0; i < desc->levels; i++) metric.level_starts[i] += metric.nearest;
    return metric;
}
