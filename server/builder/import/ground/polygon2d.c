/* Areas, winding, point-in-polygon tests and half-plane clipping for polygons in x and y. */
#include "server/builder/import/ground/polygon2d.h"

/* Metres: consecutive points that are closer are merged. */
#define MERGE_DISTANCE 1e-3
/* Square metres: a ring with no more area is dropped. */
#define MIN_RING_AREA 1e-6
/* Metres: a point this close to a clipping line lies on it. */
#define CLIP_EPSILON 1e-7

void polygon_array_free(polygon_array *polygons) {
    for (size_t i = 0; i < polygons->count; i++) polygon_free(&polygons->items[i]);
    array_free(polygons);
}

double ring_area(const v3 *points, size_t count) {
    double double_area = 0;
    for (size_t i = 2; i < count; i++) double_area += v3_face_normal(points[0], points[i - 1], points[i]).z;
    return double_area / 2;
}

static bool is_same_point(v3 a, v3 b) {
    return v3_distance(a, b) < MERGE_DISTANCE;
}

/* Reverses the winding of a ring, and keeps its first point first. */
static void reverse_ring(v3 *points, size_t count) {
    for (size_t a = 1, b = count - 1; a < b; a++, b--) {
        v3 swapped = points[a];
        points[a] = points[b];
        points[b] = swapped;
    }
}

bool polygon2d_normalise(polygon *p) {
    /* The points and the rings are compacted in place. `next` is the index of the point to read. */
    v3 *points = p->points.items;
    size_t next = 0;
    size_t kept = 0;
    size_t kept_rings = 0;
    for (size_t ring = 0; ring < p->ring_ends.count; ring++) {
        size_t first = kept;
        for (; next < p->ring_ends.items[ring]; next++) {
            points[next].z = 0;
            if (kept == first || !is_same_point(points[next], points[kept - 1]))
                points[kept++] = points[next];
        }
        if (kept > first + 1 && is_same_point(points[first], points[kept - 1])) kept--;

        bool is_outline = ring == 0;
        double area = kept > first ? ring_area(points + first, kept - first) : 0;
        if (fabs(area) > MIN_RING_AREA) {
            if ((area > 0) != is_outline) reverse_ring(points + first, kept - first);
            p->ring_ends.items[kept_rings++] = (uint32_t)kept;
        } else {
            kept = first;
            if (is_outline) break;
        }
    }
    p->points.count = kept;
    p->ring_ends.count = kept_rings;
    return kept_rings > 0;
}

double polygon2d_area(const polygon *p) {
    double area = 0;
    for (size_t ring = 0; ring < p->ring_ends.count; ring++) {
        size_t count;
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

/* Counts the edges that a ray from the point toward +x crosses. Sets `*nearest` to the x of the first
 * crossing, or to infinity. */
static size_t crossings_east(const polygon *p, v3 point, double *nearest) {
    size_t crossings = 0;
    *nearest = INFINITY;
    for (size_t ring = 0; ring < p->ring_ends.count; ring++) {
        size_t count;
        const v3 *points = ring_points(p, ring, &count);
        for (size_t i = 0; i < count; i++) {
            v3 a = points[i];
            v3 b = points[(i + 1) % count];
            if ((a.y > point.y) == (b.y > point.y)) continue;
            double x = a.x + (b.x - a.x) * (point.y - a.y) / (b.y - a.y);
            if (x > point.x) {
                crossings++;
                *nearest = fmin(*nearest, x);
            }
        }
    }
    return crossings;
}

bool polygon2d_contains(const polygon *p, v3 point) {
    double nearest;
    return crossings_east(p, point, &nearest) % 2 == 1;
}

v3 polygon2d_inner_point(const polygon *p) {
    box3 box = polygon2d_box(p);
    v3 centre = box3_centre(box);
    if (polygon2d_contains(p, centre)) return centre;

    /* Take the middle of the first span of the polygon on the line through the centre, parallel to x. */
    double entry;
    double exit;
    crossings_east(p, v3_make(box.min.x - 1, centre.y, 0), &entry);
    crossings_east(p, v3_make(entry, centre.y, 0), &exit);
    return isfinite(exit) ? v3_make((entry + exit) / 2, centre.y, 0) : centre;
}

/* Clips by the algorithm of Sutherland and Hodgman, 1974. A concave ring may be left with edges that
 * double back, which enclose no area. */
void polygon2d_clip(polygon *p, v3 on_line, v3 inward) {
    size_t outside_count = 0;
    inward = v3_normalise(inward);
    for (size_t i = 0; i < p->points.count; i++)
        if (v3_dot(v3_sub(p->points.items[i], on_line), inward) < -CLIP_EPSILON) outside_count++;
    if (outside_count == p->points.count) polygon_clear(p);
    if (!outside_count || !p->points.count) return;

    polygon kept = {0};
    for (size_t ring = 0; ring < p->ring_ends.count; ring++) {
        size_t count;
        const v3 *points = ring_points(p, ring, &count);
        for (size_t i = 0; i < count; i++) {
            v3 a = points[i];
            v3 b = points[(i + 1) % count];
            double distance_a = v3_dot(v3_sub(a, on_line), inward);
            double distance_b = v3_dot(v3_sub(b, on_line), inward);
            if (distance_a >= -CLIP_EPSILON) array_push(&kept.points, a);
            if (fmin(distance_a, distance_b) < -CLIP_EPSILON && fmax(distance_a, distance_b) > CLIP_EPSILON)
                array_push(&kept.points, v3_mix(a, b, distance_a / (distance_a - distance_b)));
        }
        polygon_end_ring(&kept);
    }
    polygon_free(p);
    *p = kept;
}
