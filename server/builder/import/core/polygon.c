#include "server/builder/import/core/polygon.h"

#include "common/arena.h"
#include "server/builder/import/core/ear_clip.h"

#include <GL/glu.h>

/* Square metres: under the finest grid. */
#define MIN_AREA 1e-9

void polygon_free(polygon *p) {
    array_free(&p->points);
    array_free(&p->uvs);
    array_free(&p->ring_ends);
}

v3 polygon_normal(const polygon *p) {
    v3 sum = {0};
    for (uint32_t i = 2; p->ring_ends.count && i < p->ring_ends.items[0]; i++)
        sum = v3_add(sum, v3_face_normal(p->points.items[0], p->points.items[i - 1], p->points.items[i]));
    return sum;
}

static void add_triangle(const triangle *t, triangle_array *out) {
    v3 normal = triangle_normal(t);
    if (v3_dot(normal, normal) > 4 * MIN_AREA * MIN_AREA) array_push(out, *t);
}

/* Whether every corner turns the same way, and the outline goes round once. */
static bool is_convex(const v3 *points, size_t count, v3 normal) {
    v3 before = points[count - 2];
    v3 here = points[count - 1];
    for (size_t i = 0; i < count; before = here, here = points[i++]) {
        if (v3_dot(v3_face_normal(before, here, points[i]), normal) <= 0) return false;
        if (i >= 2 && v3_dot(v3_face_normal(points[0], points[i - 1], points[i]), normal) <= 0) return false;
    }
    return true;
}

typedef struct corner {
    v3 point;
    uv_point place;
} corner;

static corner corner_at(const polygon *p, size_t index) {
    return (corner){p->points.items[index], p->uvs.count ? p->uvs.items[index] : (uv_point){0}};
}

static void set_corner(triangle *t, int index, corner c) {
    t->corners[index] = c.point;
    t->uv[index][0] = (float)c.place.u;
    t->uv[index][1] = (float)c.place.v;
}

typedef struct tessellation {
    arena memory;
    triangle next;
    int corners;
    triangle_array *out;
} tessellation;

static void on_vertex(void *vertex, void *user) {
    tessellation *t = user;
    set_corner(&t->next, t->corners++, *(const corner *)vertex);
    if (t->corners == 3) add_triangle(&t->next, t->out);
    t->corners %= 3;
}

/* Asking for edge flags makes GLU give plain triangles. */
static void on_edge_flag(GLboolean flag) {
    (void)flag;
}

static void on_crossing(const GLdouble place[3], void *const sources[4], const GLfloat weights[4],
                        void **made, void *user) {
    (void)place;
    corner first = *(const corner *)sources[0];
    corner mixed = first;
    for (int i = 1; i < 4; i++) {
        const corner *other = sources[i] ? sources[i] : &first;
        mixed.point = v3_add_scaled(mixed.point, v3_sub(other->point, first.point), weights[i]);
        mixed.place.u += (other->place.u - first.place.u) * weights[i];
        mixed.place.v += (other->place.v - first.place.v) * weights[i];
    }
    *made = arena_copy(&((tessellation *)user)->memory, &mixed, sizeof mixed);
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
            corner c = corner_at(p, i);
            gluTessVertex(glu, local.at, arena_copy(&t->memory, &c, sizeof c));
        }
        gluTessEndContour(glu);
    }
    gluTessEndPolygon(glu);
    gluDeleteTess(glu);
    arena_free(&t->memory);
}

static void add_corners(const polygon *p, size_t a, size_t b, size_t c, material m, triangle_array *out) {
    triangle t = {.material = m};
    set_corner(&t, 0, corner_at(p, a));
    set_corner(&t, 1, corner_at(p, b));
    set_corner(&t, 2, corner_at(p, c));
    add_triangle(&t, out);
}

/* Most faces are one convex ring, which is a fan, and most others are one simple ring. False for the rest. */
static bool triangulate_ring(const polygon *p, size_t count, v3 normal, material m, triangle_array *out) {
    if (count <= 3 || is_convex(p->points.items, count, normal)) {
        for (size_t i = 2; i < count; i++) add_corners(p, 0, i - 1, i, m, out);
        return true;
    }
    uint8_t ears[EAR_CLIP_MAX_POINTS][3];
    if (!ear_clip(p->points.items, count, normal, ears)) return false;
    for (size_t i = 0; i < count - 2; i++) add_corners(p, ears[i][0], ears[i][1], ears[i][2], m, out);
    return true;
}

bool polygon_triangulate(const polygon *p, material m, triangle_array *out) {
    size_t before = out->count;
    size_t count = p->ring_ends.count ? p->ring_ends.items[0] : 0;
    const v3 *points = p->points.items;
    if (count < 3) return false;
    /* A triangle of what cannot be placed goes on, so that its feature is refused by name. */
    const double farthest = 2 * FEATURE_MAX_COORDINATE;
    for (size_t i = 0; i < p->points.count; i++)
        if (!(v3_dot(points[i], points[i]) < farthest * farthest)) {
            array_push(out, (triangle){.corners = {points[i], points[i], points[i]}});
            return true;
        }
    if (v3_distance(points[0], points[count - 1]) == 0) count--;
    v3 normal = polygon_normal(p);
    if (p->ring_ends.count > 1 || !triangulate_ring(p, count, normal, m, out)) {
        /* With no normal, as for a bow tie, GLU finds the plane itself. */
        tessellate(p, v3_length(normal) > MIN_AREA ? v3_normalise(normal) : (v3){0},
                   &(tessellation){.next.material = m, .out = out});
    }
    return out->count > before;
}
