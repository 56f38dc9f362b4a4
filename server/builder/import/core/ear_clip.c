/* An ear is a convex corner whose triangle holds no other point of the ring. A simple ring always has one
 * (Meisters, 1975), and cutting it off leaves a simple ring. The ear that is nearest to equilateral goes
 * first, which avoids slivers where a wall is nearly straight. */
#include "server/builder/import/core/ear_clip.h"

#include "common/array.h"

#include <assert.h>

typedef struct point2 {
    double x, y;
} point2;

/* Counter-clockwise. The corners that are left form a linked list. */
typedef struct ring {
    point2 points[EAR_CLIP_MAX_POINTS];
    uint8_t before[EAR_CLIP_MAX_POINTS], after[EAR_CLIP_MAX_POINTS];
    double quality[EAR_CLIP_MAX_POINTS]; /* above 0 for an ear */
} ring;

/* Twice the triangle's area; positive for a left turn. */
static double turn(point2 a, point2 b, point2 c) {
    return (b.x - a.x) * (c.y - a.y) - (b.y - a.y) * (c.x - a.x);
}

static double squared_distance(point2 a, point2 b) {
    return (b.x - a.x) * (b.x - a.x) + (b.y - a.y) * (b.y - a.y);
}

/* Whether a and b both lie below, or both above, c and d. */
static bool are_apart(double a, double b, double c, double d) {
    return (MAX_OF(a, b) < MIN_OF(c, d)) + (MIN_OF(a, b) > MAX_OF(c, d));
}

/* Segments that only touch meet too. */
static bool segments_meet(point2 a, point2 b, point2 c, point2 d) {
    if (are_apart(a.x, b.x, c.x, d.x) + are_apart(a.y, b.y, c.y, d.y)) return false;
    return turn(a, b, c) * turn(a, b, d) <= 0 && turn(c, d, a) * turn(c, d, b) <= 0;
}

static bool is_simple(const ring *r, size_t count) {
    for (size_t i = 0; i < count; i++)
        for (size_t k = i + 2; k < count && r->after[k] != i; k++)
            if (segments_meet(r->points[i], r->points[i + 1], r->points[k], r->points[r->after[k]]))
                return false;
    return true;
}

/* A point on the triangle's third side counts as within it, or it would be left as a T-junction. So does one
 * that only rounding has moved off that side. */
static double ear_quality(const ring *r, uint8_t corner) {
    uint8_t before = r->before[corner];
    uint8_t after = r->after[corner];
    point2 a = r->points[before];
    point2 b = r->points[corner];
    point2 c = r->points[after];
    double area = turn(a, b, c);
    double rounding = 1e-7 * squared_distance(c, a);
    if (area <= 0) return 0;
    for (uint8_t i = r->after[after]; i != before; i = r->after[i]) {
        point2 p = r->points[i];
        if ((turn(c, a, p) >= -rounding) + (turn(a, b, p) >= 0) + (turn(b, c, p) >= 0) == 3) return 0;
    }
    return area / (squared_distance(a, b) + squared_distance(b, c) + squared_distance(c, a));
}

/* Projects along the axis that is nearest to the normal. */
static void flatten(const v3 *points, size_t count, v3 normal, ring *r) {
    int axis = fabs(normal.x) > fabs(normal.y) ? 0 : 1;
    if (fabs(normal.z) >= fabs(normal.at[axis])) axis = 2;
    int x = (axis + 1) % 3;
    int y = (axis + 2) % 3;
    double mirror = normal.at[axis] < 0 ? -1 : 1;
    for (size_t i = 0; i < count; i++) {
        v3 local = v3_sub(points[i], points[0]);
        r->points[i] = (point2){local.at[x], mirror * local.at[y]};
        r->before[i] = (uint8_t)(i ? i - 1 : count - 1);
        r->after[i] = (uint8_t)(i + 1 < count ? i + 1 : 0);
    }
}

bool ear_clip(const v3 *points, size_t count, v3 normal, uint8_t triangles[][3]) {
    assert(count >= 3);
    if (count > EAR_CLIP_MAX_POINTS) return false;
    ring r;
    flatten(points, count, normal, &r);
    if (!is_simple(&r, count)) return false;
    for (size_t i = 0; i < count; i++) r.quality[i] = ear_quality(&r, (uint8_t)i);
    uint8_t start = 0;
    for (size_t made = 0; made < count - 2; made++) {
        uint8_t best = start;
        for (uint8_t i = r.after[start]; i != start; i = r.after[i])
            if (r.quality[i] > r.quality[best]) best = i;
        if (r.quality[best] <= 0) return false;
        uint8_t before = r.before[best];
        uint8_t after = r.after[best];
        triangles[made][0] = before;
        triangles[made][1] = best;
        triangles[made][2] = after;
        if (made == count - 3) break;
        r.after[before] = after;
        r.before[after] = before;
        r.quality[before] = ear_quality(&r, before);
        r.quality[after] = ear_quality(&r, after);
        start = after;
    }
    return true;
}
