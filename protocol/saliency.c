/* Evaluates saliency (how much a position matters to the viewer, from 0 to 1), and the geometry of the
 * region of interest that it depends on. */
#include "protocol/saliency.h"

#include "common/array.h"

#include <assert.h>

/* The angle metric falls from 1 to 0 between these sines of the elevation angle, about 14 and 64 degrees.
 * shaders/saliency.glsl has the same two numbers. */
#define SIDE_VIEW_SINE 0.25
#define TOP_VIEW_SINE 0.9

/* The distance from p to the segment from a to b, in x and y. */
static double segment_distance(v3 a, v3 b, v3 p) {
    v3 along = v3_make(b.x - a.x, b.y - a.y, 0);
    v3 offset = v3_make(p.x - a.x, p.y - a.y, 0);
    double t = clamp(v3_dot(offset, along) / fmax(v3_dot(along, along), 1e-12), 0, 1);
    return v3_length(v3_add_scaled(offset, along, -t));
}

/* Douglas-Peucker simplification, best first: it starts with the two ends, and keeps inserting the point that
 * lies farthest from its segment. So it can stop at any count. */
region region_simplified(const v3 *points, size_t count, bool is_polygon, double max_error) {
    size_t kept[REGION_MAX_POINTS] = {0, count - 1}; /* ascending indices of points */
    region r = {.count = (int)MIN_OF(count, 2u), .is_polygon = is_polygon && count > 2};
    for (; r.count > 1 && r.count < REGION_MAX_POINTS; r.count++) {
        size_t farthest = 0;
        int segment = 0;
        double max_distance = max_error;
        for (int k = 0; k + 1 < r.count; k++)
            for (size_t i = kept[k] + 1; i < kept[k + 1]; i++) {
                double distance = segment_distance(points[kept[k]], points[kept[k + 1]], points[i]);
                if (distance > max_distance) {
                    max_distance = distance;
                    farthest = i;
                    segment = k;
                }
            }
        if (!farthest) break; /* every point is within `max_error` */

        assert(kept[segment] < farthest && farthest < kept[segment + 1]);
        memmove(kept + segment + 2, kept + segment + 1, (size_t)(r.count - segment - 1) * sizeof *kept);
        kept[segment + 1] = farthest;
    }
    for (int k = 0; k < r.count; k++) r.points[k] = v3_make(points[kept[k]].x, points[kept[k]].y, 0);
    return r;
}

/* The even-odd rule: count the edges that a ray from p towards +x crosses. */
bool region_contains(const region *r, v3 p) {
    bool is_inside = false;
    for (int i = 0; r->is_polygon && i < r->count; i++) {
        v3 a = r->points[i];
        v3 b = r->points[(i + 1) % r->count];
        bool straddles = (a.y > p.y) != (b.y > p.y);
        if (straddles && p.x < a.x + (b.x - a.x) * (p.y - a.y) / (b.y - a.y)) is_inside = !is_inside;
    }
    return is_inside;
}

double region_distance(const region *r, v3 p) {
    assert(r->count <= REGION_MAX_POINTS);
    double distance = region_contains(r, p) ? 0 : INFINITY;
    for (int i = 0; distance > 0 && i < r->count; i++)
        distance = fmin(distance, segment_distance(r->points[i], region_segment_end(r, i), p));
    return distance;
}

/* `sine` is the sine of the elevation angle between the eye and the position. */
static double combine_metrics(const saliency_model *model, double distance, double sine, double from_region) {
    double region_end = model->region_margin + model->region_fade;
    const double metrics[SALIENCY_METRICS] = {
        [SALIENCY_BY_DISTANCE] = 1 - smooth_step(model->near, model->far, distance),
        [SALIENCY_BY_ANGLE] = 1 - smooth_step(SIDE_VIEW_SINE, TOP_VIEW_SINE, sine),
        [SALIENCY_BY_REGION] = 1 - smooth_step(model->region_margin, region_end, from_region)};

    double sum = 0;
    double total_weight = 0;
    double largest = 0;
    for (int k = 0; k < SALIENCY_METRICS; k++) {
        sum += model->weights[k] * metrics[k];
        total_weight += model->weights[k];
        largest = fmax(largest, model->weights[k] * metrics[k]);
    }
    return model->uses_max ? fmin(largest, 1) : sum / fmax(total_weight, 1e-9);
}

double saliency_at(const saliency_model *model, double distance, double height_difference,
                   double from_region) {
    return combine_metrics(model, distance, fabs(height_difference) / fmax(distance, 1e-9), from_region);
}

/* Every metric falls as its argument grows, so a lower bound on each argument gives an upper bound on
 * saliency. */
double saliency_max_in(const saliency_model *model, v3 eye, box3 box) {
    v3 size = box3_size(box);
    double distance = box3_distance(box, eye);
    double height_difference = fabs(clamp(eye.z, box.min.z, box.max.z) - eye.z);
    /* No point of the box is farther away than its nearest point plus its diagonal. */
    double sine = height_difference / (distance + v3_length(size) + 1e-9);
    double from_region = 0;
    if (model->weights[SALIENCY_BY_REGION] > 0)
        from_region = region_distance(&model->region, box3_centre(box)) - hypot(size.x, size.y) / 2;
    return combine_metrics(model, distance, sine, from_region);
}

/* A landmark is a building that turns into an enlarged billboard as the eye moves away. */
double landmark_blend(const saliency_model *model, const landmark *l, v3 eye) {
    return smooth_step(model->landmark_near, model->landmark_far, v3_distance(l->base, eye));
}

double landmark_scale_at(const saliency_model *model, const landmark *l, v3 eye) {
    return 1 + (model->landmark_scale - 1) * landmark_blend(model, l, eye);
}
