#include "server/import/core/polygon.h"

#include "common/arena.h"

#include <GL/glu.h>

/* Square metres: under the finest grid. */
#define LEAST_AREA 1e-9

void polygon_free(polygon *p) {
    array_free(&p->points);
    array_free(&p->ring_ends);
}

v3 polygon_normal(const polygon *p) {
    v3 sum = {0};
    for (uint32_t i = 2; p->ring_ends.count && i < p->ring_ends.items[0]; i++)
        sum = v3_add(sum, v3_normal(p->points.items[0], p->points.items[i - 1], p->points.items[i]));
    return sum;
}

static void add_triangle(triangle t, triangle_array *out) {
    if (triangle_area(&t) > LEAST_AREA) array_push(out, t);
}

/* Whether every corner turns the same way, and the outline goes round once. */
static bool is_convex(const v3 *points, size_t count, v3 normal) {
    for (size_t i = 0; i < count; i++) {
        if (v3_dot(v3_normal(points[i], points[(i + 1) % count], points[(i + 2) % count]), normal) <= 0)
            return false;
        if (i >= 2 && v3_dot(v3_normal(points[0], points[i - 1], points[i]), normal) <= 0) return false;
    }
    return true;
}

typedef struct tessellation {
    arena crossings;
    triangle next;
    int corners;
    triangle_array *out;
} tessellation;

static void on_vertex(void *point, void *user) {
    tessellation *t = user;
    t->next.corners[t->corners++] = *(const v3 *)point;
    if (t->corners == 3) add_triangle(t->next, t->out);
    t->corners %= 3;
}

/* Asking for edge flags makes GLU give plain triangles. */
static void on_edge_flag(GLboolean flag) {
    (void)flag;
}

static void on_crossing(const GLdouble place[3], void *const sources[4], const GLfloat weights[4],
                        void **made, void *user) {
    (void)place;
    const v3 *first = sources[0];
    v3 point = *first;
    for (int i = 1; i < 4; i++)
        if (sources[i]) point = v3_along(point, v3_sub(*(const v3 *)sources[i], *first), weights[i]);
    *made = arena_copy(&((tessellation *)user)->crossings, &point, sizeof point);
}

static void tessellate(const polygon *p, v3 normal, tessellation *t) {
    GLUtesselator *glu = gluNewTess();
    gluTessCallback(glu, GLU_TESS_VERTEX_DATA, (_GLUfuncptr)on_vertex);
    gluTessCallback(glu, GLU_TESS_EDGE_FLAG, (_GLUfuncptr)on_edge_flag);
    gluTessCallback(glu, GLU_TESS_COMBINE_DATA, (_GLUfuncptr)on_crossing);
    gluTessNormal(glu, normal.x, normal.y, normal.z);
    gluTessBeginPolygon(glu, t);
    for (uint32_t ring = 0, i = 0; ring < p->ring_ends.count; ring++) {
        gluTessBeginContour(glu);
        for (; i < p->ring_ends.items[ring]; i++) {
            v3 local = v3_sub(p->points.items[i], p->points.items[0]);
            gluTessVertex(glu, local.at, &p->points.items[i]);
        }
        gluTessEndContour(glu);
    }
    gluTessEndPolygon(glu);
    gluDeleteTess(glu);
    arena_free(&t->crossings);
}

bool polygon_triangulate(const polygon *p, material m, triangle_array *out) {
    size_t before = out->count, count = p->ring_ends.count ? p->ring_ends.items[0] : 0;
    const v3 *points = p->points.items;
    if (count < 3) return false;
    /* A triangle of what cannot be placed goes on, so that its feature is refused by name. */
    for (size_t i = 0; i < p->points.count; i++)
        if (!(v3_length(points[i]) < 2 * FEATURE_MAX_COORDINATE)) {
            array_push(out, (triangle){.corners = {points[i], points[i], points[i]}});
            return true;
        }
    if (v3_distance(points[0], points[count - 1]) == 0) count--;
    v3 normal = polygon_normal(p);
    if (p->ring_ends.count == 1 && (count <= 3 || is_convex(points, count, normal))) {
        for (size_t i = 2; i < count; i++)
            add_triangle((triangle){.corners = {points[0], points[i - 1], points[i]}, .material = m}, out);
    } else {
        /* With no normal, as for a bow tie, GLU finds the plane itself. */
        tessellate(p, v3_length(normal) > LEAST_AREA ? v3_unit(normal) : (v3){0},
                   &(tessellation){.next.material = m, .out = out});
    }
    return out->count > before;
}
