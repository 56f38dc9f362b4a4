#include "server/builder/perception/metric.h"

#include "server/builder/perception/raster.h"
#include "server/builder/perception/vision.h"

/* The last sample is this many times as far as the first, as in the paper. */
#define SAMPLED_RANGE 15.6
#define PITCH (20 * M_PI / 180)

enum { MARGIN = 4 };

static double focal_of(const display *d) {
    return d->height / (2 * tan(d->fov * M_PI / 360));
}

double perceptual_error_threshold(const display *d, double distance) {
    return distance / (2 * focal_of(d));
}

typedef struct subject {
    const triangle *triangles;
    size_t count;
    v3 centre;
    double radius;
} subject;

/* Eq. 4: the model's pixels that the eye's filter leaves as they are. Adds all of them to `*covered`. */
static double count_perceived(const subject *s, const display *d, double bearing, double distance,
                              double *covered) {
    v3 back = v3_make(cos(bearing) * cos(PITCH), sin(bearing) * cos(PITCH), sin(PITCH));
    int side =
        2 * (MARGIN + (int)(focal_of(d) * s->radius / sqrt(distance * distance - s->radius * s->radius)));
    raster r = raster_draw(s->triangles, s->count, v3_add_scaled(s->centre, back, distance), s->centre,
                           focal_of(d), side);
    size_t pixels = (size_t)side * (size_t)side;
    luma_image seen = {side, side, copy_bytes(r.picture.values, pixels * sizeof(float))};
    vision_filter(&seen, vision_highest_frequency(d->dpi, d->distance));
    size_t perceived = 0;
    size_t drawn = 0;
    for (size_t i = 0; i < pixels; i++) {
        if (r.inverse_depths[i] <= 0) continue;
        drawn++;
        perceived += fabsf(seen.values[i] - r.picture.values[i]) < 0.5f; /* it rounds to the same luma */
    }
    *covered += (double)drawn;
    free(seen.values);
    raster_free(&r);
    return (double)perceived;
}

perceptual_metric perceptual_measure(const triangle *triangles, size_t count, const perceptual_desc *desc) {
    subject s = {triangles, count, box3_centre(triangles_box(triangles, count)), 0};
    for (size_t i = 0; i < 3 * count; i++)
        s.radius = fmax(s.radius, v3_distance(triangles[i / 3].corners[i % 3], s.centre));
    const display *d = &desc->display;
    /* Eqs. 2 and 8. */
    perceptual_metric m = {.nearest =
                               s.radius * hypot(1, 2 * focal_of(d) / MIN_OF(d->height, desc->max_side)),
                           .farthest = s.radius * hypot(1, 2 * focal_of(d))};
    double total = 0;
    double ignored = 0;
    for (int i = 0; i < desc->samples; i++) {
        /* The paper's samples are evenly spaced. Ours crowd where the curve bends, so fewer do. */
        double distance = m.nearest * pow(SAMPLED_RANGE, (double)i / (desc->samples - 1));
        m.beyond[i] = distance - m.nearest;
        for (int k = 0; k < desc->bearings; k++)
            m.seen[i] +=
                count_perceived(&s, d, -2 + 2 * M_PI * k / desc->bearings, distance, i ? &ignored : &total);
        m.seen[i] /= fmax(total, 1);
    }
    m.curve = curve_fit(m.beyond, m.seen, (size_t)desc->samples, &m.r_squared);
    curve_best_switches(m.curve, m.starts + 1, desc->levels - 1, m.farthest - m.nearest);
    for (int i = 0; i < desc->levels; i++) m.starts[i] += m.nearest;
    return m;
}
