/* Clips convex polygons against planes, one plane at a time (Sutherland-Hodgman clipping). */
#include "server/builder/nut/convex.h"

#include <assert.h>

/* A corner within this many centimetres of a plane is on it, so that rounding makes no slivers. */
#define ON_PLANE_DISTANCE 1e-5

convex convex_square_on(plane surface, v3 centre, double half_side) {
    v3 middle = v3_add_scaled(centre, surface.normal, surface.offset - v3_dot(surface.normal, centre));
    /* Any direction will do that is well away from the normal. */
    v3 not_parallel = fabs(surface.normal.z) < 0.9 ? v3_make(0, 0, 1) : v3_make(1, 0, 0);
    v3 u = v3_normalise(v3_cross(surface.normal, not_parallel));
    v3 v = v3_cross(surface.normal, u);

    convex square = {.count = 4};
    for (int i = 0; i < 4; i++) {
        double along_u = i == 1 || i == 2 ? half_side : -half_side;
        double along_v = i >= 2 ? half_side : -half_side;
        square.corners[i] = v3_add_scaled(v3_add_scaled(middle, u, along_u), v, along_v);
    }
    return square;
}

static double signed_distance(plane from, v3 point) {
    return v3_dot(from.normal, point) - from.offset;
}

static void clip_to_plane(convex *polygon, plane boundary) {
    assert(polygon->count >= 0 && polygon->count <= CONVEX_MAX_CORNERS);
    double distances[CONVEX_MAX_CORNERS];
    double min_distance = INFINITY;
    double max_distance = -INFINITY;
    for (int i = 0; i < polygon->count; i++) {
        double distance = signed_distance(boundary, polygon->corners[i]);
        distances[i] = fabs(distance) < ON_PLANE_DISTANCE ? 0 : distance;
        min_distance = fmin(min_distance, distances[i]);
        max_distance = fmax(max_distance, distances[i]);
    }
    if (max_distance <= 0) return;
    if (min_distance >= 0) {
        polygon->count = 0;
        return;
    }

    v3 kept[2 * CONVEX_MAX_CORNERS];
    int count = 0;
    for (int i = 0; i < polygon->count; i++) {
        int next = (i + 1) % polygon->count;
        if (distances[i] <= 0) kept[count++] = polygon->corners[i];
        if (distances[i] * distances[next] < 0) {
            double t = distances[i] / (distances[i] - distances[next]);
            kept[count++] = v3_mix(polygon->corners[i], polygon->corners[next], t);
        }
    }
    polygon->count = count < 3 ? 0 : MIN_OF(count, CONVEX_MAX_CORNERS);
    memcpy(polygon->corners, kept, (size_t)polygon->count * sizeof *kept);
}

void convex_clip(convex *polygon, const plane *planes, size_t count) {
    for (size_t i = 0; polygon->count && i < count; i++) clip_to_plane(polygon, planes[i]);
}

/* Whether the plane contains an edge of the polygon, but not the whole polygon. The tolerance is wider than
 * in clipping, which may leave a corner up to ON_PLANE_DISTANCE off the plane. */
static bool contains_an_edge(plane boundary, const convex *polygon) {
    int corners_on_plane = 0;
    for (int i = 0; i < polygon->count; i++)
        if (fabs(signed_distance(boundary, polygon->corners[i])) < 10 * ON_PLANE_DISTANCE) corners_on_plane++;
    return corners_on_plane >= 2 && corners_on_plane < polygon->count;
}

void convex_subtract(convex polygon, const plane *planes, size_t count, convex_array *out) {
    convex intersection = polygon;
    convex_clip(&intersection, planes, count);
    if (!intersection.count) {
        if (polygon.count) array_push(out, polygon);
        return;
    }

    /* Cutting only along the planes that bound the intersection makes fewer fragments. */
    for (size_t i = 0; i < count; i++) {
        if (!contains_an_edge(planes[i], &intersection)) continue;
        convex outside = polygon;
        clip_to_plane(&outside, plane_flipped(planes[i]));
        if (outside.count) array_push(out, outside);
        clip_to_plane(&polygon, planes[i]);
    }
}
