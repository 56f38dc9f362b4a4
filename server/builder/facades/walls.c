#include "server/builder/facades/walls.h"

#define SAME_PLANE 0.04
#define NARROWEST 2.6
#define LOWEST 2.4

/* A building with more has detail of its own. */
enum { MAX_TRIANGLES = 3000, PROBES = 7 };

/* A triangle in its wall's plane: x along the wall, y up. */
typedef struct flat_triangle {
    v3 corners[3];
    double from, to;
} flat_triangle;

typedef ARRAY(flat_triangle) flat_array;

static int leftmost_first(const void *a, const void *b) {
    return COMPARE(((const flat_triangle *)a)->from, ((const flat_triangle *)b)->from);
}

/* Narrows [*bottom, *top] to where the wall is at x. False if it has a gap there. */
static bool probe(const flat_triangle *all, size_t count, double x, double *bottom, double *top) {
    double low = INFINITY;
    double high = -INFINITY;
    double covered = 0;
    for (const flat_triangle *t = all; t < all + count; t++) {
        double from = INFINITY;
        double to = -INFINITY;
        for (int i = 0; i < 3; i++) {
            v3 a = t->corners[i];
            v3 b = t->corners[(i + 1) % 3];
            if ((a.x < x) == (b.x < x)) continue;
            double y = a.y + (b.y - a.y) * (x - a.x) / (b.x - a.x);
            from = fmin(from, y);
            to = fmax(to, y);
        }
        covered += fmax(to - from, 0);
        low = fmin(low, from);
        high = fmax(high, to);
    }
    *bottom = fmax(*bottom, low);
    *top = fmin(*top, high);
    return covered >= high - low - 0.05;
}

/* `plane.left` is the origin of the flat triangles. */
static void add_stretches(flat_array *flat, wall plane, wall_array *out) {
    array_sort(flat, leftmost_first);
    for (size_t first = 0, end; first < flat->count; first = end) {
        double from = flat->items[first].from;
        double to = flat->items[first].to;
        double bottom = -INFINITY;
        double top = INFINITY;
        for (end = first + 1; end < flat->count && flat->items[end].from < to + SAME_PLANE; end++)
            to = fmax(to, flat->items[end].to);
        bool whole = to - from >= NARROWEST;
        for (int i = 0; whole && i < PROBES; i++)
            whole = probe(flat->items + first, end - first,
                          from + 0.05 + (to - from - 0.1) * i / (PROBES - 1), &bottom, &top);
        if (!whole || !(top - bottom >= LOWEST)) continue;
        wall made = {v3_add_scaled(plane.left, plane.direction, from), plane.direction, to - from,
                     top - bottom, plane.material};
        made.left.z += bottom;
        array_push(out, made);
    }
}

static bool flatten(const triangle *t, const wall *plane, flat_triangle *out) {
    *out = (flat_triangle){.from = INFINITY, .to = -INFINITY};
    for (int i = 0; i < 3; i++) {
        v3 away = v3_sub(t->corners[i], plane->left);
        if (fabs(v3_dot(away, wall_outward(plane))) > SAME_PLANE) return false;
        out->corners[i] = v3_make(v3_dot(away, plane->direction), away.z, 0);
        out->from = fmin(out->from, out->corners[i].x);
        out->to = fmax(out->to, out->corners[i].x);
    }
    return !t->image && t->material == plane->material && v3_dot(triangle_normal(t), wall_outward(plane)) > 0;
}

void walls_find(const triangle *triangles, size_t count, wall_array *out) {
    if (count > MAX_TRIANGLES) return;
    bool *taken = allocate(count, sizeof *taken);
    flat_array flat = {0};
    for (size_t i = 0; i < count; i++) {
        v3 normal = triangle_normal(&triangles[i]);
        /* A sliver's normal is too rough to name a plane. */
        if (taken[i] || triangles[i].image || v3_length(normal) < 2 ||
            fabs(normal.z) > 0.01 * v3_length(normal))
            continue;
        wall plane = {.left = triangles[i].corners[0],
                      .direction = v3_normalise(v3_make(-normal.y, normal.x, 0)),
                      .material = triangles[i].material};
        flat.count = 0;
        for (size_t k = 0; k < count; k++) {
            flat_triangle t;
            if (taken[k] || !flatten(&triangles[k], &plane, &t)) continue;
            taken[k] = true;
            array_push(&flat, t);
        }
        add_stretches(&flat, plane, out);
    }
    array_free(&flat);
    free(taken);
}
