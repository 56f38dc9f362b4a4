/* Finds the plain, vertical rectangles in a building's mesh. Lengths are metres.
 *
 * Each large vertical triangle that is not used yet defines a plane, and collects all the triangles of its
 * material that lie in that plane. These are projected into 2D, and grouped into runs that overlap or touch
 * from side to side. A few vertical scan lines then test each run for openings, and find the range of heights
 * that the run covers on every line. An opening that falls between two scan lines is missed.
 *
 * A `plane` is held in a plain_wall of no size, whose `lower_left` is the origin of the 2D coordinates. */
#include "server/builder/facades/walls.h"

#include <assert.h>

/* How far a corner may be from a wall's plane. */
#define PLANE_TOLERANCE 0.04
/* Triangles that are less than this apart, from side to side, belong to the same run. */
#define MAX_CRACK_WIDTH 0.04
/* The total length of gaps that a scan line may cross without counting as an opening. */
#define GAP_TOLERANCE 0.05
/* How far the outermost scan lines are from the ends of a wall. */
#define SCAN_MARGIN 0.05
/* A smaller wall has no space for a bay of windows, or for a storey. */
#define MIN_WALL_WIDTH 2.6
#define MIN_WALL_HEIGHT 2.4
/* The normal of a triangle with less area, in square metres, is too inexact to define a plane. */
#define MIN_DEFINING_AREA 1.0
/* The largest z of a vertical triangle's unit normal: a lean of about 0.6 degrees. */
#define MAX_NORMAL_Z 0.01

enum {
    /* A building with more triangles has detail of its own. The limit also bounds the quadratic search. */
    MAX_TRIANGLES = 3000,
    SCAN_LINES = 7,
};

/* A triangle in its wall's plane, where x runs along the wall and y up. */
typedef struct flat_triangle {
    v3 corners[3];
    double min_x;
    double max_x;
} flat_triangle;

typedef ARRAY(flat_triangle) flat_triangle_array;

static int leftmost_first(const void *a, const void *b) {
    return COMPARE(((const flat_triangle *)a)->min_x, ((const flat_triangle *)b)->min_x);
}

/* Narrows [*bottom, *top] to the range that the triangles span on the vertical line at x. Returns false if
 * they leave an opening in that range. */
static bool scan_line(const flat_triangle *triangles, size_t count, double x, double *bottom, double *top) {
    double lowest = INFINITY;
    double highest = -INFINITY;
    double covered = 0;
    for (const flat_triangle *t = triangles; t < triangles + count; t++) {
        /* Find where the line crosses the triangle's edges. */
        double min_y = INFINITY;
        double max_y = -INFINITY;
        for (int i = 0; i < 3; i++) {
            v3 a = t->corners[i];
            v3 b = t->corners[(i + 1) % 3];
            if ((a.x < x) == (b.x < x)) continue;
            double y = a.y + (b.y - a.y) * (x - a.x) / (b.x - a.x);
            min_y = fmin(min_y, y);
            max_y = fmax(max_y, y);
        }
        covered += fmax(max_y - min_y, 0);
        lowest = fmin(lowest, min_y);
        highest = fmax(highest, max_y);
    }
    *bottom = fmax(*bottom, lowest);
    *top = fmin(*top, highest);
    return covered >= highest - lowest - GAP_TOLERANCE;
}

/* Appends the wall that a run of triangles makes from `left` to `right`, if it is plain and large enough. */
static void add_wall_if_plain(const flat_triangle *run, size_t count, double left, double right,
                              const plain_wall *plane, plain_wall_array *out) {
    assert(count > 0);
    double width = right - left;
    if (width < MIN_WALL_WIDTH) return;

    double bottom = -INFINITY;
    double top = INFINITY;
    for (int i = 0; i < SCAN_LINES; i++) {
        double x = left + SCAN_MARGIN + (width - 2 * SCAN_MARGIN) * i / (SCAN_LINES - 1);
        if (!scan_line(run, count, x, &bottom, &top)) return;
    }
    double height = top - bottom;
    if (!(height >= MIN_WALL_HEIGHT)) return; /* in this form, it also rejects NaN */

    plain_wall wall = {.lower_left = v3_add_scaled(plane->lower_left, plane->direction, left),
                       .direction = plane->direction,
                       .width = width,
                       .height = height,
                       .material = plane->material};
    wall.lower_left.z += bottom;
    array_push(out, wall);
}

/* Sorts the triangles of one plane, and appends a wall for each run of them that makes a plain one. */
static void add_walls_in_plane(flat_triangle_array *triangles, const plain_wall *plane,
                               plain_wall_array *out) {
    array_sort(triangles, leftmost_first);
    const flat_triangle *sorted = triangles->items;
    size_t end;
    for (size_t first = 0; first < triangles->count; first = end) {
        double right = sorted[first].max_x;
        for (end = first + 1; end < triangles->count && sorted[end].min_x < right + MAX_CRACK_WIDTH; end++)
            right = fmax(right, sorted[end].max_x);
        add_wall_if_plain(sorted + first, end - first, sorted[first].min_x, right, plane, out);
    }
}

/* Projects a triangle into a plane. Returns false unless the triangle lies in the plane, faces in the same
 * direction, has the plane's material, and has no texture. */
static bool project_triangle(const triangle *t, const plain_wall *plane, flat_triangle *out) {
    *out = (flat_triangle){.min_x = INFINITY, .max_x = -INFINITY};
    for (int i = 0; i < 3; i++) {
        v3 offset = v3_sub(t->corners[i], plane->lower_left);
        if (fabs(v3_dot(offset, wall_outward(plane))) > PLANE_TOLERANCE) return false;
        out->corners[i] = v3_make(v3_dot(offset, plane->direction), offset.z, 0);
        out->min_x = fmin(out->min_x, out->corners[i].x);
        out->max_x = fmax(out->max_x, out->corners[i].x);
    }
    return !t->image && t->material == plane->material && v3_dot(triangle_normal(t), wall_outward(plane)) > 0;
}

void walls_find(const triangle *triangles, size_t count, plain_wall_array *out) {
    if (count > MAX_TRIANGLES) return;
    bool *is_used = allocate(count, sizeof *is_used);
    flat_triangle_array coplanar = {0};
    for (size_t i = 0; i < count; i++) {
        const triangle *defining = &triangles[i];
        if (is_used[i] || defining->image) continue;
        v3 normal = triangle_normal(defining);
        double twice_area = v3_length(normal);
        if (twice_area < 2 * MIN_DEFINING_AREA || fabs(normal.z) > MAX_NORMAL_Z * twice_area) continue;

        plain_wall plane = {.lower_left = defining->corners[0],
                            .direction = v3_normalise(v3_make(-normal.y, normal.x, 0)),
                            .material = defining->material};
        coplanar.count = 0;
        for (size_t k = 0; k < count; k++) {
            flat_triangle projected;
            if (is_used[k] || !project_triangle(&triangles[k], &plane, &projected)) continue;
            is_used[k] = true;
            array_push(&coplanar, projected);
        }
        add_walls_in_plane(&coplanar, &plane, out);
    }
    array_free(&coplanar);
    free(is_used);
}
