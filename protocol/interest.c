#include "protocol/interest.h"

#include "protocol/message.h"

static double segment_distance(v3 a, v3 b, v3 p) {
    v3 way = v3_make(b.x - a.x, b.y - a.y, 0), away = v3_make(p.x - a.x, p.y - a.y, 0);
    return v3_length(v3_along(away, way, -clamp(v3_dot(away, way) / fmax(v3_dot(way, way), 1e-12), 0, 1)));
}

region region_through(const v3 *points, size_t count, bool is_polygon, double error) {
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

bool region_holds(const region *r, v3 p) {
    bool is_inside = false;
    for (int i = 0; r->is_polygon && i < r->count; i++) {
        v3 a = r->points[i], b = r->points[(i + 1) % r->count];
        is_inside ^= (a.y > p.y) != (b.y > p.y) && p.x < a.x + (b.x - a.x) * (p.y - a.y) / (b.y - a.y);
    }
    return is_inside;
}

double region_distance(const region *r, v3 p) {
    double least = region_holds(r, p) ? 0 : INFINITY;
    for (int i = 0; least > 0 && i < r->count; i++)
        least = fmin(least, segment_distance(r->points[i],
                                             r->points[i + 1 < r->count ? i + 1
                                                       : r->is_polygon  ? 0
                                                                        : i],
                                             p));
    return least;
}

static double combine(const interest *i, double distance, double sine, double from_region) {
    const double metrics[SALIENCY_METRICS] = {1 - smooth_step(i->near, i->far, distance),
                                              1 - smooth_step(0.25, 0.9, sine),
                                              1 - smooth_step(i->reach, i->reach + i->fade, from_region)};
    double sum = 0, weight = 0, most = 0;
    for (int k = 0; k < SALIENCY_METRICS; k++) {
        sum += i->weights[k] * metrics[k];
        weight += i->weights[k];
        most = fmax(most, i->weights[k] * metrics[k]);
    }
    return i->takes_most ? fmin(most, 1) : sum / fmax(weight, 1e-9);
}

double interest_at(const interest *i, double distance, double rise, double from_region) {
    return combine(i, distance, fabs(rise) / fmax(distance, 1e-9), from_region);
}

double interest_in(const interest *i, v3 eye, box3 box) {
    v3 size = box3_size(box);
    double distance = box3_distance(box, eye), rise = fabs(clamp(eye.z, box.min.z, box.max.z) - eye.z);
    double from_region = i->weights[METRIC_REGION] > 0
                             ? region_distance(&i->region, box3_centre(box)) - hypot(size.x, size.y) / 2
                             : 0;
    return combine(i, distance, rise / (distance + v3_length(size) + 1e-9), from_region);
}

double landmark_change(const interest *i, const landmark *l, v3 eye) {
    return smooth_step(i->landmark_near, i->landmark_far, v3_distance(l->foot, eye));
}

double landmark_growth(const interest *i, const landmark *l, v3 eye) {
    return 1 + (i->landmark_scale - 1) * landmark_change(i, l, eye);
}

void interest_encode(const interest *i, byte_array *out) {
    byte_array body = {0};
    if (i) {
        const double numbers[] = {i->weights[0],    i->weights[1],   i->weights[2],    i->near,
                                  i->far,           i->reach,        i->fade,          i->detail_from,
                                  i->landmark_near, i->landmark_far, i->landmark_scale};
        for (size_t k = 0; k < COUNT_OF(numbers); k++) wire_put_f64(&body, numbers[k]);
        wire_put_u8(&body, (uint8_t)(i->takes_most | i->region.is_polygon << 1));
        wire_put_u8(&body, (uint8_t)i->region.count);
        for (int k = 0; k < 2 * i->region.count; k++) wire_put_f64(&body, i->region.points[k / 2].at[k % 2]);
        wire_put_u8(&body, (uint8_t)i->landmark_count);
        for (int k = 0; k < 4 * i->landmark_count; k++)
            wire_put_f64(&body, k % 4 < 3 ? i->landmarks[k / 4].foot.at[k % 4] : i->landmarks[k / 4].radius);
    }
    wire_put_u8(out, UP_INTEREST);
    wire_put_section(out, body.items, body.count);
    array_free(&body);
}

static double get_number(wire_reader *r, double least) {
    double number = wire_f64(r);
    r->failed |= !(number >= least && number < 1e12);
    return number;
}

bool interest_decode(wire_reader r, interest *i) {
    *i = (interest){0};
    double *const numbers[] = {i->weights,        i->weights + 1,   i->weights + 2,    &i->near,
                               &i->far,           &i->reach,        &i->fade,          &i->detail_from,
                               &i->landmark_near, &i->landmark_far, &i->landmark_scale};
    for (size_t k = 0; k < COUNT_OF(numbers); k++) *numbers[k] = get_number(&r, 0);
    uint8_t flags = wire_u8(&r);
    i->takes_most = flags & 1;
    i->region.is_polygon = flags & 2;
    if ((i->region.count = wire_u8(&r)) > REGION_MAX_POINTS) return false;
    for (int k = 0; k < 2 * i->region.count; k++) i->region.points[k / 2].at[k % 2] = get_number(&r, -1e12);
    if ((i->landmark_count = wire_u8(&r)) > INTEREST_MAX_LANDMARKS) return false;
    for (int k = 0; k < 4 * i->landmark_count; k++)
        *(k % 4 < 3 ? &i->landmarks[k / 4].foot.at[k % 4] : &i->landmarks[k / 4].radius) =
            get_number(&r, -1e12);
    return !r.failed && i->landmark_scale >= 1;
}
