#include "server/builder/import/ground/polygon2d.h"

#define SAME_POINT 1e-3

void polygon_array_free(polygon_array *all) {
    for (size_t i = 0; i < all->count; i++) polygon_free(&all->items[i]);
    array_free(all);
}

double ring_area(const v3 *points, size_t count) {
    double twice = 0;
    for (size_t i = 2; i < count; i++) twice += v3_face_normal(points[0], points[i - 1], points[i]).z;
    return twice / 2;
}

bool polygon2d_normalise(polygon *p) {
    size_t kept = 0;
    size_t rings = 0;
    v3 *points = p->points.items;
    for (size_t ring = 0, i = 0; ring < p->ring_ends.count && (rings || !ring); ring++) {
        size_t first = kept;
        for (; i < p->ring_ends.items[ring]; i++) {
            points[i].z = 0;
            if (kept == first || !(v3_distance(points[i], points[kept - 1]) < SAME_POINT))
                points[kept++] = points[i];
        }
        if (kept > first + 1 && v3_distance(points[first], points[kept - 1]) < SAME_POINT) kept--;
        double area = kept > first ? ring_area(points + first, kept - first) : 0;
        if (!(fabs(area) > 1e-6)) {
            kept = first;
            continue;
        }
        for (size_t a = first + 1, b = kept - 1; (area > 0) != (rings == 0) && a < b; a++, b--) {
            v3 held = points[a];
            points[a] = points[b];
            points[b] = held;
        }
        p->ring_ends.items[rings++] = (uint32_t)kept;
    }
    p->points.count = kept;
    p->ring_ends.count = rings;
    return rings > 0;
}

double polygon2d_area(const polygon *p) {
    double area = 0;
    for (size_t ring = 0, count; ring < p->ring_ends.count; ring++) {
        const v3 *points = ring_points(p, ring, &count);
        area += ring_area(points, count);
    }
    return area;
}

box3 polygon2d_box(const polygon *p) {
    box3 box = box3_empty();
    for (size_t i = 0; i < p->points.count; i++) box3_add(&box, p->points.items[i]);
    return box;
}

/* The nearest crossing east of the point, and how many there are. */
static size_t crossings_east(const polygon *p, v3 point, double *nearest) {
    size_t crossings = 0;
    *nearest = INFINITY;
    for (size_t ring = 0, count; ring < p->ring_ends.count; ring++) {
        const v3 *points = ring_points(p, ring, &count);
        for (size_t i = 0; i < count; i++) {
            v3 a = points[i];
            v3 b = points[(i + 1) % count];
            if ((a.y > point.y) == (b.y > point.y)) continue;
            double x = a.x + (b.x - a.x) * (point.y - a.y) / (b.y - a.y);
            crossings += x > point.x;
            if (x > point.x) *nearest = fmin(*nearest, x);
        }
    }
    return crossings;
}

bool polygon2d_contains(const polygon *p, v3 point) {
    return crossings_east(p, point, &(double){0}) % 2;
}

v3 polygon2d_inner_point(const polygon *p) {
    box3 box = polygon2d_box(p);
    v3 at = box3_centre(box);
    if (polygon2d_contains(p, at)) return at;
    double entry;
    double exit;
    crossings_east(p, v3_make(box.min.x - 1, at.y, 0), &entry);
    crossings_east(p, v3_make(entry, at.y, 0), &exit);
    return isfinite(exit) ? v3_make((entry + exit) / 2, at.y, 0) : at;
}

/* Sutherland and Hodgman, 1974. A concave ring may be left with edges that double back, which have no area.
 */
void polygon2d_clip(polygon *p, v3 on, v3 inward) {
    size_t outside = 0;
    inward = v3_normalise(inward);
    for (size_t i = 0; i < p->points.count; i++)
        outside += v3_dot(v3_sub(p->points.items[i], on), inward) < -1e-7;
    if (outside == p->points.count) polygon_clear(p);
    if (!outside || !p->points.count) return;
    polygon kept = {0};
    for (size_t ring = 0, count; ring < p->ring_ends.count; ring++) {
        const v3 *points = ring_points(p, ring, &count);
        for (size_t i = 0; i < count; i++) {
            v3 a = points[i];
            v3 b = points[(i + 1) % count];
            double here = v3_dot(v3_sub(a, on), inward);
            double there = v3_dot(v3_sub(b, on), inward);
            if (here >= -1e-7) array_push(&kept.points, a);
            if (fmin(here, there) < -1e-7 && fmax(here, there) > 1e-7)
                array_push(&kept.points, v3_mix(a, b, here / (here - there)));
        }
        polygon_end_ring(&kept);
    }
    polygon_free(p);
    *p = kept;
}
