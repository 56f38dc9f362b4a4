/* Triangulation by ear clipping. An ear is a convex corner whose triangle holds no other point of the ring. A
 * simple ring always has one (Meisters, 1975), and cutting it off leaves a simple ring. The ear that is
 * nearest to equilateral goes first, which avoids slivers where a wall is nearly straight. */
#include "server/builder/import/core/ear_clip.h"

#include "common/array.h"

#include <assert.h>

typedef struct point2 {
    double x, y;
} point2;

/* The tolerance of the test for a point on an ear's diagonal, as a fraction of the diagonal's length. */
#define DIAGONAL_TOLERANCE 1e-7

/* The ring in 2D, counter-clockwise. The corners that are not yet clipped form a circular linked list. */
typedef struct ring {
    point2 points[EAR_CLIP_MAX_POINTS];
    uint8_t previous[EAR_CLIP_MAX_POINTS];
    uint8_t next[EAR_CLIP_MAX_POINTS];
    double quality[EAR_CLIP_MAX_POINTS]; /* from ear_quality() */
} ring;

/* Returns twice the triangle's signed area, which is positive if it is counter-clockwise. */
static double orientation(point2 a, point2 b, point2 c) {
    return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}

static double squared_distance(point2 a, point2 b) {
    return (b.x - a.x) * (b.x - a.x) + (b.y - a.y) * (b.y - a.y);
}

/* Whether the interval between a and b is disjoint from that between c and d. Here and below, comparisons are
 * added rather than joined with || or &&, to keep branches out of the innermost loops. */
static bool are_disjoint(double a, double b, double c, double d) {
    return (MAX_OF(a, b) < MIN_OF(c, d)) + (MIN_OF(a, b) > MAX_OF(c, d));
}

/* Whether the segments ab and cd cross or touch: their boxes overlap, and each straddles the line of the
 * other. */
static bool segments_intersect(point2 a, point2 b, point2 c, point2 d) {
    if (are_disjoint(a.x, b.x, c.x, d.x) + are_disjoint(a.y, b.y, c.y, d.y)) return false;
    return orientation(a, b, c) * orientation(a, b, d) <= 0 &&
           orientation(c, d, a) * orientation(c, d, b) <= 0;
}

/* Whether no two edges intersect, other than neighbours. Call it before any corner is clipped. */
static bool is_simple(const ring *outline, size_t count) {
    for (size_t i = 0; i < count; i++)
        for (size_t k = i + 2; k < count && outline->next[k] != i; k++)
            if (segments_intersect(outline->points[i], outline->points[i + 1], outline->points[k],
                                   outline->points[outline->next[k]]))
                return false;
    return true;
}

/* Returns 0 if the corner is not an ear, and otherwise a measure that is highest for an equilateral triangle:
 * its area over the sum of its squared sides. A point on the diagonal ca, or moved off it only by rounding,
 * counts as inside the triangle, or else it would be left as a T-junction. */
static double ear_quality(const ring *outline, uint8_t corner) {
    uint8_t previous = outline->previous[corner];
    uint8_t next = outline->next[corner];
    point2 a = outline->points[previous];
    point2 b = outline->points[corner];
    point2 c = outline->points[next];
    double area = orientation(a, b, c);
    double tolerance = DIAGONAL_TOLERANCE * squared_distance(c, a);
    if (area <= 0) return 0;

    for (uint8_t i = outline->next[next]; i != previous; i = outline->next[i]) {
        point2 p = outline->points[i];
        int sides_passed =
            (orientation(c, a, p) >= -tolerance) + (orientation(a, b, p) >= 0) + (orientation(b, c, p) >= 0);
        if (sides_passed == 3) return 0;
    }
    return area / (squared_distance(a, b) + squared_distance(b, c) + squared_distance(c, a));
}

/* Projects the points along the axis that is nearest to the normal, mirrored if need be so that the ring is
 * counter-clockwise, and makes the linked list of them. */
static void project_ring(const v3 *points, size_t count, v3 normal, ring *outline) {
    int axis = fabs(normal.x) > fabs(normal.y) ? 0 : 1;
    if (fabs(normal.z) >= fabs(normal.at[axis])) axis = 2;
    int x = (axis + 1) % 3;
    int y = (axis + 2) % 3;
    double mirror = normal.at[axis] < 0 ? -1 : 1;
    for (size_t i = 0; i < count; i++) {
        v3 local = v3_sub(points[i], points[0]);
        outline->points[i] = (point2){local.at[x], mirror * local.at[y]};
        outline->previous[i] = (uint8_t)(i ? i - 1 : count - 1);
        outline->next[i] = (uint8_t)(i + 1 < count ? i + 1 : 0);
    }
}

bool ear_clip(const v3 *points, size_t count, v3 normal, uint8_t triangles[][3]) {
    assert(count >= 3);
    if (count > EAR_CLIP_MAX_POINTS) return false;
    ring outline;
    project_ring(points, count, normal, &outline);
    if (!is_simple(&outline, count)) return false;
    for (size_t i = 0; i < count; i++) outline.quality[i] = ear_quality(&outline, (uint8_t)i);

    uint8_t start = 0; /* any corner that is still in the ring */
    /* A ring of n points makes n - 2 triangles. */
    for (size_t clipped = 0; clipped < count - 2; clipped++) {
        uint8_t best = start;
        for (uint8_t i = outline.next[start]; i != start; i = outline.next[i])
            if (outline.quality[i] > outline.quality[best]) best = i;
        if (outline.quality[best] <= 0) return false;

        uint8_t previous = outline.previous[best];
        uint8_t next = outline.next[best];
        triangles[clipped][0] = previous;
        triangles[clipped][1] = best;
        triangles[clipped][2] = next;
        if (clipped == count - 3) break; /* that was the last triangle */

        /* Unlink the ear. Only its two neighbours can have changed. */
        outline.next[previous] = next;
        outline.previous[next] = previous;
        outline.quality[previous] = ear_quality(&outline, previous);
        outline.quality[next] = ear_quality(&outline, next);
        start = next;
    }
    return true;
}
