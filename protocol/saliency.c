#include "protocol/saliency.h"

#include "common/array.h"

static double segment_distance(v3 a, v3 b, v3 p) {
    v3 way = v3_make(b.x - a.x, b.y - a.y, 0);
    v3 away = v3_make(p.x - a.x, p.y - a.y, 0);
    return v3_length(
        v3_add_scaled(away, way, -clamp(v3_dot(away, way) / fmax(v3_dot(way, way), 1e-12), 0, 1)));
}

region region_simplified(const v3 *points, size_t count, bool is_polygon, double error) {
    size_t kept[REGION_MAX_POINTS] = {0, count - 1};
    region r = {(int)MIN_OF(count, 2u), .is_polygon = is_polygon && count > 2};
    for (; r.count > 1 && r.count < REGION_MAX_POINTS; r.count++) {
        size_t farthest = 0;
        int after = 0;
        double most = error;
        for (int k = 0; k + 1 < r.count; k++)
            for (size_t i = kept[k] + 1; i < kept[k + 1]; i++) {
                double off = segment_distance(points[kept[k]], points[kept[k + 1]], points[i]);
                if (off > most) most = off, farthest = i, after = k;
            }
        if (!farthest) break;
        memmove(kept + after + 2, kept + after + 1, (size_t)(r.count - after - 1) * sizeof *kept);
        kept[after + 1] = farthest;
    }
    for (int k = 0; k < r.count; k++) r.points[k] = v3_make(points[kept[k]].x, points[kept[k]].y, 0);
    return r;
}

bool region_contains(const region *r, v3 p) {
    bool is_inside = false;
    for (int i = 0; r->is_polygon && i < r->count; i++) {
        v3 a = r->points[i];
        v3 b = r->points[(i + 1) % r->count];
        is_inside ^= (a.y > p.y) != (b.y > p.y) && p.x < a.x + (b.x - a.x) * (p.y - a.y) / (b.y - a.y);
    }
    return is_inside;
}

double region_distance(const region *r, v3 p) {
    double least = region_contains(r, p) ? 0 : INFINITY;
    for (int i = 0; least > 0 && i < r->count; i++)
        least = fmin(least, segment_distance(r->points[i],
                                             r->points[i + 1 < r->count ? i + 1
                                                       : r->is_polygon  ? 0
                                                                        : i],
                                             p));
    return least;
}

static double combine(const saliency_model *saliency, double distance, double sine, double from_region) {
    const double metrics[SALIENCY_METRICS] = {
        1 - smooth_step(saliency->near, saliency->far, distance), 1 - smooth_step(0.25, 0.9, sine),
        1 - smooth_step(saliency->region_margin, saliency->region_margin + saliency->region_fade,
                        from_region)};
    double sum = 0;
    double weight = 0;
    double most = 0;
    for (int k = 0; k < SALIENCY_METRICS; k++) {
        sum += saliency->weights[k] * metrics[k];
        weight += saliency->weights[k];
        most = fmax(most, saliency->weights[k] * metrics[k]);
    }
    return saliency->uses_max ? fmin(most, 1) : sum / fmax(weight, 1e-9);
}

double saliency_at(const saliency_model *saliency, double distance, double rise, double from_region) {
    return combine(saliency, distance, fabs(rise) / fmax(distance, 1e-9), from_region);
}

double saliency_max_in(const saliency_model *saliency, v3 eye, box3 box) {
    v3 size = box3_size(box);
    double distance = box3_distance(box, eye);
    double rise = fabs(clamp(eye.z, box.min.z, box.max.z) - eye.z);
    double from_region =
        saliency->weights[SALIENCY_BY_REGION] > 0
            ? region_distance(&saliency->region, box3_centre(box)) - hypot(size.x, size.y) / 2
            : 0;
    return combine(saliency, distance, rise / (distance + v3_length(size) + 1e-9), from_region);
}

double landmark_blend(const saliency_model *saliency, const landmark *l, v3 eye) {
    return smooth_step(saliency->landmark_near, saliency->landmark_far, v3_distance(l->base, eye));
}

double landmark_scale_at(const saliency_model *saliency, const landmark *l, v3 eye) {
    return 1 + (saliency->landmark_scale - 1) * landmark_blend(saliency, l, eye);
}
